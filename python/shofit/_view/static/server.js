// The line to shofit, which owns every setting and every result.
//
// Edits go out one at a time, in order. News is asked for only once they have all arrived, and an
// edit discards any that is on its way. So whatever is shown is at least as new as the last edit.

// Milliseconds between two pieces of news that nobody is waiting for, and before trying again.
const PAUSE = 250, RETRY = 1500;

export const LOST = "shofit does not answer. If it was ended, start it again.";

export async function post(name, body, options = {}) {
  const reply = await fetch(name, { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body), ...options })
    .then((own) => own.json())
    .catch(() => ({ error: LOST }));
  if (reply.error) throw new Error(reply.error);
  return reply;
}

const until = (signal, milliseconds) => new Promise((resume) => {
  if (signal.aborted) return resume();
  signal.addEventListener("abort", resume);
  if (milliseconds !== undefined) setTimeout(resume, milliseconds);
});

export class Server {
  #edits = Promise.resolve();
  #round = new AbortController();
  #isStopped = false;

  // `view` says what this tab is looking at.
  constructor({ view, onNews, onLost }) {
    Object.assign(this, { view, onNews, onLost });
    document.addEventListener("visibilitychange", () => this.refresh());
  }

  refresh() {
    this.#round.abort();
  }

  stop() {
    this.#isStopped = true;
    this.refresh();
  }

  edit(name, request) {
    const sent = this.#edits.then(() => post(name, request));
    this.#edits = sent.catch(() => {});
    this.refresh();
    return sent;
  }

  // Asks once every edit has arrived, those that are made meanwhile too.
  async ask(name, request) {
    for (let edits; edits !== this.#edits;) await (edits = this.#edits);
    return post(name, request);
  }

  async listen() {
    while (!this.#isStopped) {
      const { signal } = (this.#round = new AbortController());
      await this.#edits;
      // A browser has six connections for all of its tabs, so a hidden one holds none.
      if (document.hidden) this.onLost();
      await (document.hidden ? until(signal) : this.#follow(signal));
    }
  }

  async #follow(signal) {
    let revision;
    while (!signal.aborted) {
      try {
        const news = await post("news", { ...this.view(), after: revision }, { signal });
        if (signal.aborted || news.revision === revision) continue;
        revision = news.revision;
        this.onNews(news);
        if (news.file?.status !== "waiting") await until(signal, PAUSE);
      } catch (error) {
        if (signal.aborted) return;
        revision = undefined;
        this.onLost(error.message);
        await until(signal, RETRY);
      }
    }
  }
}
