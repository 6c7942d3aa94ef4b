// Selecting and opening cells with the mouse.

/**
 * @import {CellEditor} from "./cell-editor.js"
 * @import {Grid} from "./grid.js"
 */

/** The width of the arrow that opens a cell's list. */
const ARROW_WIDTH = 26;

/**
 * @param {Grid} grid
 * @param {CellEditor} editor
 */
export function listenToPointer(grid, editor) {
  grid.rowGroup.addEventListener("mousedown", (event) => {
    if (event.button !== 0) return;
    event.preventDefault();
    editor.commit();
    grid.node.focus({ preventScroll: true });
    const place = grid.viewport.placeAt(event);
    const isOnRowNumber = place.column < 0;
    const start = event.shiftKey ? grid.selection.cursor : place;

    /** @param {MouseEvent} moved */
    function selectUpTo(moved) {
      const end = grid.viewport.placeAt(moved);
      if (isOnRowNumber) grid.select({ ...start, column: 0 }, { ...end, column: Infinity }, null);
      else grid.select(start, end);
    }
    const isOnItsArrow = isOnArrow(event);
    selectUpTo(event);
    if (isOnItsArrow) {
      editor.open(false);
      return;
    }
    const stop = () => removeEventListener("mousemove", selectUpTo);
    addEventListener("mousemove", selectUpTo);
    addEventListener("mouseup", stop, { once: true });
  });
  grid.rowGroup.addEventListener("dblclick", (event) => {
    if (grid.viewport.placeAt(event).column >= 0) editor.open(false);
  });
}

/** @param {MouseEvent} event */
function isOnArrow({ target, clientX }) {
  if (!(target instanceof Element) || !target.classList.contains("choice")) return false;
  return target.getBoundingClientRect().right - clientX < ARROW_WIDTH;
}
