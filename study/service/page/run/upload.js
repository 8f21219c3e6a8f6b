// A button that sends files to the service, and gives their path as a study would write it.
import { post, session } from "../api.js";
import { h, toast } from "../dom.js";

export function uploadButton(label, use, ariaLabel = label) {
  const picker = h("input", { type: "file", multiple: true, hidden: true });
  const button = h("button", { type: "button", ariaLabel, onclick: () => picker.click() }, label);
  picker.onchange = async () => {
    const files = [...picker.files];
    button.ariaBusy = "true";
    if (files.length) await send(files).then(use, toast);
    [button.ariaBusy, picker.value] = [null, ""];
  };
  return [button, picker];
}

/** Several files give their folder, or the model that is among them. */
async function send(files) {
  const megabytes = files.reduce((sum, file) => sum + file.size, 0) / 1e6;
  if (megabytes > session.upload_mb)
    throw `That is ${Math.ceil(megabytes)} MB, and the service takes ${session.upload_mb} MB at once. Pack the files as a zip.`;
  const body = new FormData();
  for (const file of files) body.append("files", file);
  const { paths } = await post("uploads", body);
  const path =
    paths.length > 1
      ? (paths.find((each) => each.endsWith(".py")) ?? paths[0].replace(/\/[^/]*$/, ""))
      : paths[0];
  return /^[\w/.-]+$/.test(path) ? path : `"${path}"`;
}
