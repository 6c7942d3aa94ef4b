// Where rows and columns are, and which of them can be seen. Only those are ever drawn.

/** @import {Place} from "./selection.js" */

/** As `--row-height` in grid.css. */
export const ROW_HEIGHT = 30;
/** Browsers cannot lay out much more. A longer table scrolls faster than its scroll bar. */
const TALLEST = 8_000_000;
/** Rows drawn beyond either edge, so that scrolling shows no gap. */
const SPARE_ROWS = 6;
const NARROWEST = 48;

export class Viewport {
  lineCount = 0;
  /** The width of the row numbers. */
  gutter = 0;
  /** @type {number[]} */
  widths = [];
  /**
   * Where each column starts, and last where they end.
   * @type {number[]}
   */
  lefts = [];

  /**
   * @param {HTMLElement} scroller
   * @param {HTMLElement} head which covers the top of the scroller
   */
  constructor(scroller, head) {
    this.scroller = scroller;
    this.head = head;
  }

  /**
   * @param {number} gutter
   * @param {number[]} widths
   */
  setWidths(gutter, widths) {
    this.gutter = gutter;
    this.widths = widths.map((width) => Math.max(NARROWEST, Math.round(width)));
    this.lefts = [gutter];
    this.widths.forEach((width, column) => this.lefts.push(this.lefts[column] + width));
  }

  get bodyWidth() {
    return this.lefts[this.widths.length];
  }

  get bodyHeight() {
    return Math.min(this.lineCount * ROW_HEIGHT, TALLEST);
  }

  get visibleHeight() {
    return Math.max(ROW_HEIGHT, this.scroller.clientHeight - this.head.offsetHeight);
  }

  /** How many pixels of rows pass for each pixel that is scrolled. */
  get speed() {
    if (this.bodyHeight < TALLEST) return 1;
    return (this.lineCount * ROW_HEIGHT - this.visibleHeight) / (TALLEST - this.visibleHeight);
  }

  /** How many pixels of rows are above the visible ones. */
  get passed() {
    return Math.round(this.scroller.scrollTop * this.speed);
  }

  /**
   * Where a line is within the body.
   * @param {number} line
   */
  topOf(line) {
    return line * ROW_HEIGHT - this.passed + this.scroller.scrollTop;
  }

  /** The lines to draw. */
  lines() {
    const first = Math.max(0, Math.floor(this.passed / ROW_HEIGHT) - SPARE_ROWS);
    const last = Math.ceil((this.passed + this.visibleHeight) / ROW_HEIGHT) + SPARE_ROWS;
    const length = Math.max(0, Math.min(last, this.lineCount) - first);
    return Array.from({ length }, (_, offset) => first + offset);
  }

  /** The columns to draw, with half a screen to spare on either side. */
  columns() {
    const { scrollLeft, clientWidth } = this.scroller;
    const start = scrollLeft - clientWidth / 2;
    const end = scrollLeft + clientWidth * 1.5;
    const all = Array.from(this.widths.keys());
    return all.filter((column) => this.lefts[column + 1] > start && this.lefts[column] < end);
  }

  /**
   * The place under the pointer, which may lie outside the table. The row numbers are column -1.
   * @param {MouseEvent} event
   * @returns {Place}
   */
  placeAt({ clientX, clientY }) {
    const frame = this.scroller.getBoundingClientRect();
    const y = clientY - frame.top - this.head.offsetHeight + this.passed;
    const x = clientX - frame.left;
    const column = this.lefts.findLastIndex((left) => left <= x + this.scroller.scrollLeft);
    return { line: Math.floor(y / ROW_HEIGHT), column: x < this.gutter ? -1 : column };
  }

  /**
   * Scrolls just far enough to show a place.
   * @param {Place} place
   */
  reveal({ line, column }) {
    const { scroller } = this;
    const top = line * ROW_HEIGHT;
    const lowest = top + ROW_HEIGHT - this.visibleHeight;
    if (this.passed > top) scroller.scrollTop = Math.floor(top / this.speed);
    else if (this.passed < lowest) scroller.scrollTop = Math.ceil(lowest / this.speed);

    const leftmost = this.lefts[column + 1] - scroller.clientWidth;
    const rightmost = this.lefts[column] - this.gutter;
    scroller.scrollLeft = Math.min(Math.max(scroller.scrollLeft, leftmost), rightmost);
  }
}
