// The top of the grid: the columns' names, which sort and resize, and a row of filters.

import { element } from "./dom.js";
import { isNumber } from "./listing.js";

/**
 * @import {Listing} from "./listing.js"
 * @import {Sheet} from "./sheet.js"
 */

/** How many rows are looked at to choose a column's width and alignment. */
const SAMPLED_ROWS = 200;
const CHARACTER_WIDTH = 7.6;

/**
 * The width that a column starts with, and whether it holds numbers, which stand on the right.
 * @param {Sheet} sheet
 * @param {number} column
 */
export function measure(sheet, column) {
  const stride = Math.ceil(sheet.rows.length / SAMPLED_ROWS);
  const texts = [];
  for (let row = sheet.rows.length - 1; row >= 0; row -= stride) {
    if (sheet.rows[row][column] !== "") texts.push(sheet.rows[row][column]);
  }
  const { choices, is_key, is_number, is_read_only } = sheet.columns[column];
  const longest = Math.max(
    0,
    ...texts.concat(choices.slice(0, SAMPLED_ROWS)).map((text) => text.length),
  );
  const forCells = longest * CHARACTER_WIDTH + (choices.length > 0 ? 48 : 28);
  const forName =
    sheet.header[column].length * CHARACTER_WIDTH + (is_key || is_read_only ? 76 : 44);
  return {
    width: Math.min(360, Math.max(96, forCells, forName)),
    holdsNumbers: !is_key && (is_number || (texts.length > 0 && texts.every(isNumber))),
  };
}

/**
 * @typedef {object} HeadingEvents
 * @property {() => void} rearranged the listing's sort or filters were changed
 * @property {(column: number, width: number) => void} resized
 * @property {() => void} left the keyboard goes back to the cells
 */

export class Heading {
  node = element("div", "head");
  names = element("div", "names");
  filters = element("div", "filters");

  /**
   * @param {Sheet} sheet
   * @param {Listing} listing
   * @param {boolean[]} holdsNumbers
   * @param {HeadingEvents} events
   */
  constructor(sheet, listing, holdsNumbers, events) {
    this.listing = listing;
    this.events = events;
    this.nameCells = sheet.header.map((_, column) => this.nameCell(sheet, column));
    this.nameCells.forEach((cell, column) => cell.classList.toggle("number", holdsNumbers[column]));
    this.inputs = sheet.header.map((name, column) => this.filterInput(name, column));
    this.filterCells = this.inputs.map((input) => element("div", "", input));
    this.filterCells.forEach((cell) => (cell.role = "columnheader"));

    this.names.append(element("div", "gutter"), ...this.nameCells);
    this.filters.append(element("div", "gutter"), ...this.filterCells);
    this.filters.hidden = true;
    [this.names, this.filters].forEach((row, index) => {
      row.role = "row";
      row.ariaRowIndex = String(index + 1);
    });
    this.node.role = "rowgroup";
    this.node.append(this.names, this.filters);
  }

  get rowCount() {
    return this.filters.hidden ? 1 : 2;
  }

  /**
   * @param {Sheet} sheet
   * @param {number} column
   */
  nameCell(sheet, column) {
    const { is_key, is_read_only } = sheet.columns[column];
    const cell = element("div", "", element("span", "name", sheet.header[column]));
    cell.role = "columnheader";
    cell.ariaColIndex = String(column + 1);
    cell.title = `Sort by ${sheet.header[column]}. The source keeps its order.`;
    if (is_key) cell.append(element("span", "key-mark"));
    if (is_read_only) cell.append(element("span", "lock-mark"));
    cell.append(element("span", "sort-mark"), this.grip(cell, column));
    cell.addEventListener("click", () => {
      this.listing.cycleSort(column);
      this.events.rearranged();
    });
    return cell;
  }

  /**
   * The edge that is dragged to resize a column.
   * @param {HTMLElement} cell
   * @param {number} column
   */
  grip(cell, column) {
    const grip = element("span", "grip");
    grip.addEventListener("click", (event) => event.stopPropagation());
    grip.addEventListener("pointerdown", (event) => grip.setPointerCapture(event.pointerId));
    grip.addEventListener("pointermove", (event) => {
      if (!grip.hasPointerCapture(event.pointerId)) return;
      this.events.resized(column, event.clientX - cell.getBoundingClientRect().left);
    });
    return grip;
  }

  /**
   * @param {string} name
   * @param {number} column
   */
  filterInput(name, column) {
    const input = element("input");
    input.ariaLabel = `Filter ${name}`;
    input.placeholder = "Filter";
    input.title = "Some text to contain, or a comparison such as >= 10 or != done";
    input.addEventListener("input", () => {
      if (input.value.trim()) this.listing.filters.set(column, input.value);
      else this.listing.filters.delete(column);
      this.events.rearranged();
    });
    input.addEventListener("keydown", (event) => {
      if (["Enter", "Escape", "ArrowDown"].includes(event.key)) this.events.left();
    });
    return input;
  }

  /**
   * Hidden filters would be a riddle, so hiding them clears them.
   * @param {boolean} areShown
   */
  showFilters(areShown) {
    this.filters.hidden = !areShown;
    if (areShown) return;
    this.inputs.forEach((input) => (input.value = ""));
    this.listing.filters.clear();
  }

  /** @param {number[]} widths */
  draw(widths) {
    const { sort } = this.listing;
    const direction = sort?.isDescending ? "descending" : "ascending";
    widths.forEach((width, column) => {
      this.nameCells[column].style.width = `${width}px`;
      this.filterCells[column].style.width = `${width}px`;
      this.nameCells[column].ariaSort = sort?.column === column ? direction : null;
    });
  }
}
