// The grid's keys, which are those of a spreadsheet, and its clipboard events.

import { ROW_HEIGHT } from "./viewport.js";

/**
 * @import {CellEditor} from "./cell-editor.js"
 * @import {Commands} from "./commands.js"
 * @import {Grid} from "./grid.js"
 */

/** What the page's help lists. */
export const KEY_HELP = [
  [
    "Arrows, Tab, Page Up, Page Down",
    "Move. With Shift, arrows select; with Ctrl, they go to the edge",
  ],
  ["Enter, F2, or just type", "Edit the cell, or open its list"],
  ["Enter, Tab, Escape", "Finish and go down, finish and go right, or give up"],
  ["Alt+Enter", "Start a new line within the cell"],
  ["Delete", "Clear the selected cells"],
  ["Ctrl+C, Ctrl+X, Ctrl+V", "Copy, cut and paste a block"],
  ["Ctrl+D", "Fill down"],
  ["Ctrl+Z, Ctrl+Y", "Undo and redo"],
  ["Ctrl+Enter", "Add a row below"],
  ["Ctrl+Delete", "Delete the selected rows, or restore them"],
  ["Alt+Up", "Sort by this column"],
  ["Ctrl+Shift+L, Ctrl+F", "Filter by column, or search all columns"],
  ["F8", "Go to the next refusal"],
  ["Ctrl+S", "Save"],
];

/**
 * Such as "Ctrl+Shift+z". A Mac's Command key counts as Ctrl.
 * @param {KeyboardEvent} event
 */
export function chordOf({ ctrlKey, metaKey, altKey, shiftKey, key }) {
  const name = key.length === 1 ? key.toLowerCase() : key;
  const held = [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", shiftKey && "Shift"];
  return [...held.filter(Boolean), name].join("+");
}

/**
 * How far a key moves, in lines and columns.
 * @param {KeyboardEvent} event
 * @param {Grid} grid
 * @returns {[number, number] | undefined}
 */
function movementOf({ key, ctrlKey, metaKey }, grid) {
  const isFar = ctrlKey || metaKey;
  const step = isFar ? Infinity : 1;
  const page = Math.floor(grid.viewport.visibleHeight / ROW_HEIGHT);
  /** @type {Record<string, [number, number]>} */
  const movements = {
    ArrowUp: [-step, 0],
    ArrowDown: [step, 0],
    ArrowLeft: [0, -step],
    ArrowRight: [0, step],
    PageUp: [-page, 0],
    PageDown: [page, 0],
    Home: [isFar ? -Infinity : 0, -Infinity],
    End: [isFar ? Infinity : 0, Infinity],
  };
  return movements[key];
}

/**
 * @param {Grid} grid
 * @param {[number, number]} movement
 * @param {boolean} isSelecting whether the cursor stays, and the block's other corner moves
 */
function move(grid, [down, across], isSelecting = false) {
  const { cursor, corner } = grid.selection;
  const from = isSelecting ? corner : cursor;
  const to = { line: from.line + down, column: from.column + across };
  grid.select(isSelecting ? cursor : to, to);
}

/**
 * Goes to the next cell, row after row. At either end it says no, and Tab leaves the grid.
 * @param {Grid} grid
 * @param {1 | -1} step
 */
function tab(grid, step) {
  const { cursor, lineCount, columnCount } = grid.selection;
  const next = cursor.line * columnCount + cursor.column + step;
  if (next < 0 || next >= lineCount * columnCount) return false;
  grid.select({ line: Math.floor(next / columnCount), column: next % columnCount });
  return true;
}

/**
 * @param {Grid} grid
 * @param {CellEditor} editor
 * @param {Commands} commands
 * @returns {Record<string, () => void>}
 */
function chordsOverCells(grid, editor, commands) {
  const { selection } = grid;
  const end = Infinity;
  return {
    Enter: () => editor.open(false),
    F2: () => editor.open(false),
    "Alt+ArrowDown": () => editor.open(false),
    "Shift+Enter": () => move(grid, [-1, 0]),
    Delete: () => commands.clear(),
    Backspace: () => commands.clear(),
    "Ctrl+a": () => grid.select({ line: 0, column: 0 }, { line: end, column: end }, null),
    "Shift+ ": () =>
      grid.select({ ...selection.cursor, column: 0 }, { ...selection.corner, column: end }, null),
    "Ctrl+ ": () =>
      grid.select({ ...selection.cursor, line: 0 }, { ...selection.corner, line: end }, null),
    "Ctrl+d": () => commands.fillDown(),
    "Ctrl+z": () => commands.travel("undo"),
    "Ctrl+y": () => commands.travel("redo"),
    "Ctrl+Shift+z": () => commands.travel("redo"),
    "Ctrl+Enter": () => commands.addRow(),
    "Ctrl+Delete": () => commands.deleteRows(),
    "Ctrl+Backspace": () => commands.deleteRows(),
    "Alt+ArrowUp": () => {
      grid.listing.cycleSort(selection.cursor.column);
      grid.rearrange();
    },
  };
}

/**
 * Says whether the key was used.
 * @param {KeyboardEvent} event
 * @param {Grid} grid
 * @param {CellEditor} editor
 */
function pressInEditor(event, grid, editor) {
  const chord = chordOf(event);
  const movement = movementOf(event, grid);
  if (chord === "Escape") {
    editor.cancel();
  } else if (chord === "Alt+Enter") {
    editor.breakLine();
  } else if (event.key === "Enter") {
    editor.commit();
    move(grid, [event.shiftKey ? -1 : 1, 0]);
  } else if (event.key === "Tab") {
    editor.commit();
    tab(grid, event.shiftKey ? -1 : 1);
  } else if (editor.offered.length > 0 && (chord === "ArrowDown" || chord === "ArrowUp")) {
    editor.markNext(chord === "ArrowDown" ? 1 : -1);
  } else if (editor.isTypedOver && movement && /^(Arrow|Page)/.test(chord)) {
    editor.commit();
    move(grid, movement);
  } else {
    return false;
  }
  return true;
}

/**
 * Whether a key makes a character, or begins one. AltGr comes as Ctrl and Alt together.
 * @param {KeyboardEvent} event
 */
function isTyping({ key, ctrlKey, metaKey, altKey }) {
  const isCharacter = [...key].length === 1 || key === "Dead" || key === "Process";
  const isBrowserKey = altKey && !ctrlKey && /^[a-z\d]$/i.test(key);
  return isCharacter && !isBrowserKey && !metaKey && (!ctrlKey || altKey);
}

/**
 * @param {Grid} grid
 * @param {CellEditor} editor
 * @param {Commands} commands
 */
export function listenToKeyboard(grid, editor, commands) {
  const chords = chordsOverCells(grid, editor, commands);

  /** @param {KeyboardEvent} event */
  function pressOverCells(event) {
    const action = chords[chordOf(event)];
    const movement = event.altKey ? undefined : movementOf(event, grid);
    if (event.key === "Tab") return tab(grid, event.shiftKey ? -1 : 1);
    if (action) action();
    else if (movement) move(grid, movement, event.shiftKey);
    // The key is not used up, so that its character lands in the editor.
    else if (isTyping(event)) editor.open(true);
    return Boolean(action ?? movement);
  }

  grid.node.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    let isUsed = false;
    if (event.target === editor.input) isUsed = pressInEditor(event, grid, editor);
    else if (event.target === grid.node) isUsed = pressOverCells(event);
    if (isUsed) event.preventDefault();
  });
}

/**
 * Browsers differ in where they send these events, so the document takes them.
 * @param {Grid} grid
 * @param {Commands} commands
 * @param {AbortSignal} signal ends the listening
 */
export function listenToClipboard(grid, commands, signal) {
  /** @param {ClipboardEvent} event */
  function handle(event) {
    if (document.activeElement !== grid.node || !event.clipboardData) return;
    event.preventDefault();
    if (event.type === "paste") {
      const text = event.clipboardData.getData("text/plain");
      if (text) commands.paste(text);
      return;
    }
    event.clipboardData.setData("text/plain", commands.copy());
    if (event.type === "cut") commands.clear();
  }
  document.addEventListener("copy", handle, { signal });
  document.addEventListener("cut", handle, { signal });
  document.addEventListener("paste", handle, { signal });
}
