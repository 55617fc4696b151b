// Short messages at the foot of the window.

import { $, element, link } from "./dom.js";

const SECONDS = 4;

// It stays until it is removed.
export function lasting(text, action, onAction) {
  const words = element("span", {}, text);
  const notice = element("p", {}, words, action && link(action, () => { notice.remove(); onAction?.(); }));
  $("notices").append(notice);
  return { notice, say: (own) => { words.textContent = own; }, remove: () => notice.remove() };
}

export function tell(text) {
  setTimeout(lasting(text).remove, 1000 * SECONDS);
}

export function complain({ message }) {
  for (const old of $("notices").querySelectorAll(".error")) if (old.firstChild.textContent === message) old.remove();
  const { notice, remove } = lasting(message, "Close");
  notice.className = "error";
  setTimeout(remove, 5000 * SECONDS);
}
