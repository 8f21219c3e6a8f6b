"""Carries the questions of workers on other machines to the run's snapshot, and its answers back.

No worker can call the driver, so the driver fetches the questions from an actor.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import ray

from wattsweep.study.user_models.reads.line import Ask, Question, answer_another_machine
from wattsweep.study.user_models.reads.snapshot import Snapshot

_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class _Asking:
    actor: Any

    def __call__(self, question: Question) -> Any:
        return ray.get(self.actor.ask.options(max_task_retries=-1).remote(question))


@contextmanager
def relayed(snapshot: Snapshot) -> Iterator[Ask]:
    options: Any = {"num_cpus": 0, "max_restarts": -1, "max_concurrency": 10**4}
    actor: Any = ray.remote(**options)(_mailbox()).remote()
    ended = threading.Event()
    thread = threading.Thread(target=_answer, args=(actor, snapshot, ended), daemon=True)
    thread.start()
    try:
        yield _Asking(actor)
    finally:
        ended.set()
        thread.join()
        ray.kill(actor)


def _answer(actor: Any, snapshot: Snapshot, ended: threading.Event) -> None:
    pending = actor.exchange.remote({})
    while not ended.is_set():
        if ray.wait([pending], timeout=_POLL_SECONDS)[0]:
            answers = {}
            try:
                answers = {k: answer_another_machine(snapshot, v) for k, v in ray.get(pending)}
            except ray.exceptions.RayError:  # whoever asked will ask the new actor
                ended.wait(_POLL_SECONDS)
            pending = actor.exchange.remote(answers)


def _mailbox() -> type:
    """The class is sent by value, so it also runs on a head node that lacks wattsweep."""

    class Mailbox:
        def __init__(self) -> None:
            import asyncio

            self.questions: Any = asyncio.Queue()
            self.answers: dict[str, Any] = {}

        async def ask(self, question: Any) -> Any:
            import asyncio
            import secrets

            ticket = secrets.token_hex(8)
            answer = self.answers[ticket] = asyncio.get_running_loop().create_future()
            self.questions.put_nowait((ticket, question))
            return await answer

        async def exchange(self, answers: dict[str, Any]) -> list[Any]:
            for ticket in answers.keys() & self.answers.keys():
                self.answers.pop(ticket).set_result(answers[ticket])
            first = await self.questions.get()
            return [first, *(self.questions.get_nowait() for _ in range(self.questions.qsize()))]

    return Mailbox
