// Helpers for the page. Text only ever goes in through textContent and attributes.

/**
 * The element that the markup is known to have.
 * @template {Element} T
 * @param {ParentNode} root
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function findAs(root, selector, type) {
  const element = root.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${selector}`);
  return element;
}

/**
 * @param {ParentNode} root
 * @param {string} selector
 */
export function find(root, selector) {
  return findAs(root, selector, HTMLElement);
}

/** @param {string} name */
export function copyTemplate(name) {
  const template = findAs(document, `#${name}-template`, HTMLTemplateElement);
  return document.importNode(template.content, true);
}

/**
 * A copy of a template that holds one element.
 * @param {string} name
 */
export function create(name) {
  return find(copyTemplate(name), "*");
}

/**
 * Leaves equal text alone, which keeps a selection and spares a screen reader.
 * @param {ParentNode} root
 * @param {string} selector
 * @param {string} text
 */
export function setText(root, selector, text) {
  const element = find(root, selector);
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {ParentNode} root
 * @param {string} name
 */
export function setIcon(root, name) {
  findAs(root, "use", SVGUseElement).setAttribute("href", `#${name}-icon`);
}

/**
 * Names a button that shows only an icon.
 * @param {HTMLElement} button
 * @param {string} verb
 * @param {string} subject
 */
export function nameButton(button, verb, subject) {
  button.title = verb;
  button.setAttribute("aria-label", `${verb} ${subject}`);
}

/**
 * Keeps a row for each item of a list. Rows last as long as their keys, so that an update disturbs
 * neither the focus nor a drag.
 * @template Item
 * @template {{element: HTMLElement, show: (item: Item) => void}} Row
 */
export class Rows {
  /** @type {Map<string | number, Row>} */
  #rows = new Map();
  #parent;
  #keyOf;
  #makeRow;

  /**
   * @param {HTMLElement} parent
   * @param {(item: Item) => string | number} keyOf
   * @param {(item: Item) => Row} makeRow
   */
  constructor(parent, keyOf, makeRow) {
    this.#parent = parent;
    this.#keyOf = keyOf;
    this.#makeRow = makeRow;
  }

  /** @param {string | number} key */
  get(key) {
    return this.#rows.get(key);
  }

  /** @param {Item[]} items */
  show(items) {
    this.#keepOnly(new Set(items.map(this.#keyOf)));
    let next = this.#parent.firstElementChild;
    for (const item of items) {
      const key = this.#keyOf(item);
      const row = this.#rows.get(key) ?? this.#makeRow(item);
      this.#rows.set(key, row);
      row.show(item);
      if (row.element === next) next = next.nextElementSibling;
      else this.#parent.insertBefore(row.element, next);
    }
  }

  /** @param {Set<string | number>} keys */
  #keepOnly(keys) {
    for (const [key, { element }] of this.#rows) {
      if (keys.has(key)) continue;
      const subpanel = element.closest("section");
      if (element.contains(document.activeElement)) subpanel?.focus({ preventScroll: true });
      element.remove();
      this.#rows.delete(key);
    }
  }
}
