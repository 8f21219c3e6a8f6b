"""`wattsweep compact`."""

from wattsweep.study.commands.options import StoreOption


def compact(store: StoreOption = None) -> None:
    """Check the store's files and merge the small ones.

    It is safe while studies run and queries read. Damaged files move to damaged/.
    """
    from wattsweep.analysis.sql.reader import Store
    from wattsweep.analysis.store import compaction

    files = Store(store).files
    report = compaction.compact(files)
    for note in files.notes_on_strays():
        print(note)
    for name in report.damaged:
        print(f"{name} was damaged and is set aside. Run its study again to restore it.")
    print(f"{report.files_before:,} files are now {report.files_after:,}.")
