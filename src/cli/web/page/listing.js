// Which rows are on the screen, and in what order. Sorting and filtering never touch the draft.

/** @import {Sheet} from "./sheet.js" */

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const collator = new Intl.Collator(undefined, { numeric: true });

/** @param {string} text */
export const isNumber = (text) => NUMBER.test(text);

/** @typedef {{text: string, number: number}} SortKey whose number is NaN if the text is none */

/**
 * @param {string} text
 * @returns {SortKey}
 */
const sortKey = (text) => ({ text, number: isNumber(text) ? Number(text) : NaN });

/**
 * Numbers come by value, and before text.
 * @param {SortKey} a
 * @param {SortKey} b
 */
function compare(a, b) {
  const aIsText = Number.isNaN(a.number);
  const bIsText = Number.isNaN(b.number);
  if (aIsText && bIsText) return collator.compare(a.text, b.text);
  if (aIsText || bIsText) return aIsText ? 1 : -1;
  return a.number - b.number;
}

/** @type {Record<string, (order: number) => boolean>} */
const COMPARISONS = {
  "=": (order) => order === 0,
  "!=": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

/**
 * A filter is some text to contain, or a comparison such as `>= 10`.
 * @param {string} filter
 * @returns {(text: string) => boolean}
 */
function testOf(filter) {
  const lowered = filter.trim().toLowerCase();
  const [, operator, operand] = /^(!=|[<>]=?|=)\s*(.*)$/.exec(lowered) ?? [];
  if (!operator) return (text) => text.toLowerCase().includes(lowered);
  const bound = sortKey(operand);
  const isEquality = operator === "=" || operator === "!=";
  return (text) => {
    const isComparable = isEquality || (text !== "" && isNumber(text) === isNumber(operand));
    return isComparable && COMPARISONS[operator](compare(sortKey(text.toLowerCase()), bound));
  };
}

export class Listing {
  /** @type {{column: number, isDescending: boolean} | null} */
  sort = null;
  /** @type {Map<number, string>} */
  filters = new Map();
  search = "";
  /**
   * The old rows that are shown. As in a spreadsheet, an edit neither moves nor hides a row.
   * @type {number[]}
   */
  oldRows = [];
  /**
   * Those, with the new rows among them.
   * @type {number[]}
   */
  rows = [];

  /**
   * Ascending, then descending, then as in the source.
   * @param {number} column
   */
  cycleSort(column) {
    if (this.sort?.column !== column) this.sort = { column, isDescending: false };
    else this.sort = this.sort.isDescending ? null : { column, isDescending: true };
  }

  /**
   * Filters and sorts anew.
   * @param {Sheet} sheet
   */
  arrange(sheet) {
    let rows = Array.from(sheet.rows.keys());
    for (const [column, filter] of this.filters) {
      const passes = testOf(filter);
      rows = rows.filter((row) => passes(sheet.text(row, column)));
    }
    const search = this.search.trim().toLowerCase();
    if (search) {
      rows = rows.filter((row) =>
        sheet.header.some((_, column) => sheet.text(row, column).toLowerCase().includes(search)),
      );
    }
    this.oldRows = this.sort ? sorted(rows, sheet, this.sort) : rows;
    this.placeNewRows(sheet);
  }

  /**
   * A new row stands below the row that it follows in the view, or last if that is hidden.
   * @param {Sheet} sheet
   */
  placeNewRows(sheet) {
    /** @type {Map<number, number[]>} */
    const waiting = new Map();
    for (const { id, before } of sheet.draft.added) {
      const followers = waiting.get(before - 1) ?? [];
      followers.push(id);
      waiting.set(before - 1, followers);
    }
    if (waiting.size === 0) {
      this.rows = this.oldRows;
      return;
    }
    /** @type {number[]} */
    const rows = [];
    for (const row of this.oldRows) {
      rows.push(row);
      waiting.get(row)?.forEach((id) => rows.push(id));
      waiting.delete(row);
    }
    this.rows = rows.concat([...waiting.values()].flat());
  }
}

/**
 * Empty cells come last in either direction.
 * @param {number[]} rows
 * @param {Sheet} sheet
 * @param {{column: number, isDescending: boolean}} sort
 */
function sorted(rows, sheet, { column, isDescending }) {
  const keyed = rows.map((row) => ({ row, key: sortKey(sheet.text(row, column)) }));
  const filled = keyed.filter(({ key }) => key.text !== "");
  const empty = keyed.filter(({ key }) => key.text === "");
  filled.sort((a, b) => (isDescending ? compare(b.key, a.key) : compare(a.key, b.key)));
  return filled.concat(empty).map(({ row }) => row);
}
