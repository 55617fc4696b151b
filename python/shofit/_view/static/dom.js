// Making elements. Text from the server is only ever set as text.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

export const link = (text, onclick, title = "") =>
  element("button", { type: "button", className: "link", onclick, title }, text);

export function fileName(name) {
  const letters = [...name], cut = Math.max(letters.length - 10, 0);
  const parts = [letters.slice(0, cut), letters.slice(cut)].map((part) => element("span", {}, part.join("")));
  return element("div", { className: "name" }, ...parts);
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

const drawn = new WeakMap();

// Fills `place` anew only if the `data` that it shows have changed, so that it keeps its focus and its clicks.
export function redraw(place, data, children) {
  const key = JSON.stringify(data ?? null);
  if (drawn.get(place) === key) return;
  drawn.set(place, key);
  place.replaceChildren(...children().filter(Boolean));
}
