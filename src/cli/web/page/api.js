// The server's requests (routes.rs), and the shapes of what they give.

/**
 * @typedef {{file: string, line: number, column: number | null}} Location
 * @typedef {{message: string, hint: string | null, location: Location | null}} Warning
 * @typedef {Warning} Problem an error, which has the same parts
 * @typedef {{header: string[], rows: string[][]}} Table
 * @typedef {{edited: number, inserted: number, deleted: number, moved: number}} Summary
 * @typedef {Record<string, Record<string, string>>} SparseCells texts by row, then by column
 * @typedef {{value: number, is_inclusive: boolean}} Bound
 * @typedef {{id: number, before: number}} AddedRow
 */

/**
 * @typedef {object} Column
 * @property {boolean} is_key
 * @property {boolean} is_read_only
 * @property {string[]} choices
 * @property {boolean} is_number
 * @property {Bound | null} least
 * @property {Bound | null} most
 */

/**
 * @typedef {object} SheetData
 * @property {Table} table
 * @property {Column[]} columns
 * @property {Warning[]} warnings
 * @property {boolean} can_insert
 * @property {boolean} can_delete
 */

/**
 * @typedef {object} DraftData
 * @property {SparseCells} cells
 * @property {SparseCells} overruled
 * @property {number[]} deleted
 * @property {AddedRow[]} added
 */

/**
 * @typedef {object} LensStatus
 * @property {string} file
 * @property {string | null} text_in_file
 * @property {string} text_in_use
 * @property {string} text_at_start
 */

/**
 * @typedef {object} PageState
 * @property {number} revision
 * @property {number} sheet_revision the revision at which the sheet's rows were got
 * @property {string[]} sources
 * @property {string | null} about
 * @property {SheetData | null} sheet
 * @property {Problem | null} problem why there is no sheet
 * @property {DraftData} draft
 * @property {LensStatus} lens
 * @property {string} typed_lens
 */

/**
 * @typedef {object} Refusal
 * @property {string} kind
 * @property {string} reason
 * @property {string} hint
 * @property {string | null} key
 * @property {number | null} row
 * @property {number | null} column
 * @property {string[] | null} theirs
 */

/**
 * @typedef {object} Preview
 * @property {Refusal[]} refusals
 * @property {number} refusal_count
 * @property {Summary} summary
 * @property {Warning[]} warnings
 * @property {string[]} diff
 * @property {number} diff_lines_left
 * @property {SparseCells} computed
 * @property {boolean} is_changed_meanwhile
 */

/**
 * @typedef {{outcome: "saved", summary: Summary, warnings: Warning[], id: string | null}} Saved
 * @typedef {{form: "table", table: Table, row_count: number}} TableSample
 * @typedef {{form: "json", text: string, is_cut: boolean, reason: Problem}} JsonSample
 */

/**
 * @typedef {object} LensTrial
 * @property {TableSample | JsonSample} view
 * @property {Warning[]} warnings
 * @property {string} explanation
 * @property {string} inverse
 */

/**
 * @typedef {object} Counterexample
 * @property {string} difference
 * @property {string} source
 * @property {string} edit
 * @property {string} result
 * @property {string} view
 * @property {string[]} rules
 */

/**
 * @typedef {object} Proof
 * @property {"proved" | "broken" | "open"} verdict
 * @property {{rule: string, reason: string}[]} open what could not be decided
 * @property {{rule: string, test: string}[]} mends tests that would mend a broken lens
 */

/**
 * @typedef {object} LawCheck
 * @property {Proof} proof
 * @property {Counterexample[]} counterexamples
 */

/**
 * @typedef {{
 *   "draft": [{revision: number, draft: DraftData}, number],
 *   "preview": [{}, Preview],
 *   "save": [{revision: number}, Saved | {outcome: "refused"}],
 *   "refresh": [{}, number],
 *   "quit": [{revision: number}, null],
 *   "lens/try": [{text: string}, LensTrial],
 *   "lens/prove": [{text: string}, LawCheck],
 *   "lens/use": [{text: string}, null],
 *   "lens/write": [{text: string}, null],
 * }} Requests what each sends, and what it gets
 */

const CONFLICT = 409;

/** A request that failed. */
export class RequestError extends Error {
  /**
   * @param {Problem} problem
   * @param {number} status
   */
  constructor(problem, status) {
    super(problem.message);
    this.problem = problem;
    /** Whether another tab has moved on, so that this one has to load the state again. */
    this.isStale = status === CONFLICT;
  }
}

/**
 * What went wrong, whatever was thrown.
 * @param {unknown} error
 * @returns {Problem}
 */
export function problemOf(error) {
  if (error instanceof RequestError) return error.problem;
  return { message: String(error), hint: null, location: null };
}

/**
 * @param {string} name relative to the page, and so behind its token
 * @param {RequestInit} options
 */
async function request(name, options) {
  const response = await fetch(name, options).catch(() => {
    const hint = "see in the terminal whether it is still running";
    const message = "the command does not answer";
    throw new RequestError({ message, hint, location: null }, 0);
  });
  const content = await response.json();
  if (!response.ok) throw new RequestError(content.error, response.status);
  return content;
}

/** @returns {Promise<PageState>} */
export function getState() {
  return request("state", {});
}

/**
 * @template {keyof Requests} Name
 * @param {Name} name
 * @param {Requests[Name][0]} body
 * @returns {Promise<Requests[Name][1]>}
 */
export function post(name, body) {
  const headers = { "Content-Type": "application/json" };
  return request(name, { method: "POST", headers, body: JSON.stringify(body) });
}

/**
 * Makes a function that runs `task`, but never twice at once. All the calls that come while it
 * runs are served by one more run, which also takes the place of one that fails. `isOutdated`
 * tells the task that such a run will follow.
 * @param {(isOutdated: () => boolean) => Promise<void>} task
 * @returns {() => Promise<void>}
 */
export function oneAtATime(task) {
  /** @type {Promise<void> | null} */
  let running = null;
  let isWanted = false;
  async function run() {
    try {
      while (isWanted) {
        isWanted = false;
        await task(() => isWanted).catch((error) => {
          if (!isWanted) throw error;
        });
      }
    } finally {
      running = null;
    }
  }
  return () => {
    isWanted = true;
    running ??= run();
    return running;
  };
}
