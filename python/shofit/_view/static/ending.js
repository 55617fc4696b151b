// Ending shofit from the page. Started without a console, it also ends once its last tab is closed.

import { $, element } from "./dom.js";
import { complain } from "./notices.js";
import { post } from "./server.js";

const MINUTES_BETWEEN_SIGNS_OF_LIFE = 10;

const tab = crypto.randomUUID();
const say = (is_open) => post("tab", { tab, is_open }, { keepalive: true }).catch(() => {});

say(true);
const timer = setInterval(() => say(true), MINUTES_BETWEEN_SIGNS_OF_LIFE * 60e3);
addEventListener("pageshow", () => say(true));
addEventListener("pagehide", () => say(false));

export function offerToQuit(server) {
  $("quit").onclick = async () => {
    if (!confirm("Quit shofit? It does not keep the settings and the files that you gave it on this page.")) return;
    try {
      await server.ask("quit", {});
    } catch (error) {
      return complain(error);
    }
    clearInterval(timer);
    server.stop();
    document.body.append(element("dialog", { id: "ended", oncancel: (event) => event.preventDefault() }, "shofit has ended. You can close this tab."));
    $("ended").showModal();
  };
}
