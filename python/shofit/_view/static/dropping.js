// Files that are dropped on the page or picked. They go to shofit's own server, which keeps them in memory.

import { $ } from "./dom.js";
import { complain, lasting } from "./notices.js";
import { post } from "./server.js";

async function send(file) {
  // A folder comes as a file that cannot be read.
  await file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Error("It cannot be read. If it is a folder, drop the files that are in it.");
  });
  await post("room", { size: file.size });
  return (await post("drop", file, { headers: { "File-Name": encodeURIComponent(file.name) } })).id;
}

// `open` gets the number of the first file that has arrived.
export function acceptFiles(open) {
  async function take(files) {
    const sending = lasting("");
    let first;
    for (const file of files.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }))) {
      sending.say(`Reading ${file.name}…`);
      try {
        const id = await send(file);
        if (first === undefined) open(first = id);
      } catch ({ message }) {
        complain({ message: `${file.name}: ${message}` });
      }
    }
    sending.remove();
  }

  $("pick").onclick = () => $("picker").click();
  $("picker").onchange = () => {
    take([...$("picker").files]);
    $("picker").value = "";
  };
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("dropping").hidden = false;
  });
  addEventListener("dragleave", (event) => { $("dropping").hidden ||= !event.relatedTarget; });
  addEventListener("drop", (event) => {
    $("dropping").hidden = true;
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    take([...event.dataTransfer.files]);
  });
}
