// Keeps the server's copy of the draft up to date, and fetches its verdict on each edit.

import { RequestError, getState, oneAtATime, post } from "./api.js";

/** @import {DraftData, PageState, Preview} from "./api.js" */

/**
 * @typedef {object} SyncEvents
 * @property {(state: PageState) => void} loaded
 * @property {(preview: Preview) => void} previewed
 * @property {(error: unknown) => void} failed
 * @property {() => void} overtaken another tab was quicker, and an edit made here was dropped
 */

/** Where an edit that was still on its way waits out a reload. The path tells one run from the next. */
const STORAGE_KEY = `unsent ${location.pathname}`;

export class Sync {
  revision = -1;
  sheetRevision = -1;
  hasSheet = false;
  /** A check that overlaps a save may read the sources as they are replaced, and so means nothing. */
  isSaving = false;
  /**
   * The draft, until the server has it.
   * @type {DraftData | null}
   */
  unsent = null;

  /** @param {SyncEvents} events */
  constructor(events) {
    this.events = events;
    this.send = oneAtATime(() => this.sendDraft());
    this.fetchPreview = oneAtATime(async (isOutdated) => {
      const { revision } = this;
      const isCurrent = () =>
        !isOutdated() && !this.isSaving && !this.unsent && revision === this.revision;
      try {
        const preview = await post("preview", {});
        if (isCurrent()) events.previewed(preview);
      } catch (error) {
        if (isCurrent()) throw error;
      }
    });
    addEventListener("pagehide", () => {
      if (!this.unsent) return;
      const kept = { sheetRevision: this.sheetRevision, draft: this.unsent };
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify(kept));
    });
  }

  /** Takes the server's state for the page's. */
  async load() {
    const state = await getState();
    const kept = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "null");
    sessionStorage.removeItem(STORAGE_KEY);
    this.unsent = kept?.sheetRevision === state.sheet_revision ? kept.draft : null;
    this.revision = state.revision;
    this.sheetRevision = state.sheet_revision;
    this.events.loaded({ ...state, draft: this.unsent ?? state.draft });
    this.hasSheet = state.sheet !== null;
    this.check();
  }

  /** @param {DraftData} draft */
  edited(draft) {
    this.unsent = draft;
    this.check();
  }

  /** Sends what is unsent, and then has it checked. */
  check() {
    if (!this.hasSheet) return;
    this.send()
      .then(this.fetchPreview)
      .catch((error) => this.fail(error));
  }

  async sendDraft() {
    const draft = this.unsent;
    if (!draft) return;
    this.revision = await post("draft", { revision: this.revision, draft });
    if (this.unsent === draft) this.unsent = null;
  }

  /** @param {unknown} error */
  fail(error) {
    if (error instanceof RequestError && error.isStale) {
      this.load().then(this.events.overtaken, this.events.failed);
    } else {
      this.events.failed(error);
    }
  }

  /** Catches up with other tabs, and with changes to the sources. */
  async refresh() {
    await this.send();
    const revision = await post("refresh", {});
    if (revision > this.revision && !this.unsent) await this.load();
    else this.check();
  }

  /** Saves the draft, and takes the new state if that succeeds. */
  async save() {
    await this.send();
    this.isSaving = true;
    try {
      const result = await post("save", { revision: this.revision });
      if (result.outcome === "saved") await this.load();
      return result;
    } finally {
      this.isSaving = false;
    }
  }
}
