// Saving and copying. shofit makes each file from its current results, or says that it must wait.

import { element } from "./dom.js";
import { complain, lasting, tell } from "./notices.js";

const WHAT = {
  text: "The result is copied", json: "The JSON is saved", png: "The figure is saved",
  report: "The report is saved", csv: "The CSV is saved", reports: "The report is saved",
};

// Milliseconds between two tries.
const PAUSE = 300;

export async function copy(text) {
  await navigator.clipboard.writeText(text).then(
    () => tell("Copied."),
    // A browser allows it only just after a click.
    () => lasting("It is ready.", "Copy it", () => navigator.clipboard.writeText(text).catch(complain)),
  );
}

function download(name, bytes) {
  const href = URL.createObjectURL(new Blob([bytes]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
}

// `awaited` says in words what it is waiting for.
export async function save(server, kind, id, awaited) {
  let isCancelled = false, waiting;
  const timer = setInterval(() => {
    waiting ??= lasting("", "Cancel", () => { isCancelled = true; });
    waiting.say(`${WHAT[kind]} ${awaited()}.`);
  }, PAUSE);
  try {
    while (!isCancelled) {
      const { is_waiting, name, base64 } = await server.ask("export", { kind, id });
      if (!is_waiting && !isCancelled) {
        const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
        return kind === "text" ? await copy(new TextDecoder().decode(bytes)) : download(name, bytes);
      }
      await new Promise((resume) => setTimeout(resume, PAUSE));
    }
  } catch (error) {
    complain(error);
  } finally {
    clearInterval(timer);
    waiting?.remove();
  }
}
