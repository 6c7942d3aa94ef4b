// Small helpers for building the page. Strings always become text nodes, never markup.

/**
 * A new element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * A new button.
 * @param {string} label
 * @param {() => void} action
 */
export function button(label, action) {
  const made = element("button", "", label);
  made.addEventListener("click", action);
  return made;
}

/**
 * An element of index.html.
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function find(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return found;
}

/** @param {string} id */
export const byId = (id) => find(id, HTMLElement);

/** @param {string} id */
export const buttonById = (id) => find(id, HTMLButtonElement);

/**
 * Such as "1 row" or "1,200 rows".
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * A message of the library as a sentence, with the parts between backticks set as code.
 * @param {string} message
 * @param {string} className
 */
export function sentence(message, className = "") {
  const capitalised = message.replace(/^[a-z](?=[a-z]*[ ,:])/, (letter) => letter.toUpperCase());
  const ended = /[.?!]$/.test(message) ? capitalised : `${capitalised}.`;
  const parts = ended.split(/`([^`]*)`/);
  const nodes = parts.map((part, index) => (index % 2 ? element("code", "", part) : part));
  return element("p", className, ...nodes);
}

/**
 * A box with a message and its hint.
 * @param {"error" | "warning" | "info" | "success"} tone
 * @param {{message: string, hint?: string | null}} content
 */
export function card(tone, { message, hint }) {
  const box = element("div", `card ${tone}`, sentence(message));
  if (hint) box.append(sentence(hint, "hint"));
  return box;
}

const NOTICE_MILLISECONDS = 6000;
let noticeTimer = 0;

/**
 * Says something briefly, at the foot of the window.
 * @param {string} message
 * @param {string | null} [hint]
 */
export function notify(message, hint) {
  const notice = byId("notice");
  notice.replaceChildren(card("info", { message, hint }));
  notice.hidden = false;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(withdrawNotice, NOTICE_MILLISECONDS);
}

/** Ends a notice early, once it is no longer true. */
export function withdrawNotice() {
  byId("notice").hidden = true;
}

/**
 * Asks before something is lost.
 * @param {string} question
 * @param {string} yesLabel
 * @returns {Promise<boolean>}
 */
export function ask(question, yesLabel) {
  const dialog = find("question", HTMLDialogElement);
  byId("question-text").textContent = question;
  byId("question-yes").textContent = yesLabel;
  byId("question-yes").onclick = () => dialog.close("yes");
  byId("question-no").onclick = () => dialog.close();
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue === "yes");
  });
}
