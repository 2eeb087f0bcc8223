// Building and updating elements. Strings only ever become text nodes, never markup.

const PROPERTIES = /^(on[a-z]+|checked|value)$/;

const present = (children) =>
  children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");

/** `h("a.button", {href}, "text")`. The attributes may be left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  if (classes.length) element.className = classes.join(" ");
  for (const child of present(rest)) element.append(child);
  for (const [name, value] of Object.entries(attributes)) {
    if (value == null) continue;
    if (PROPERTIES.test(name) && tag !== "progress") element[name] = value;
    else if (name.startsWith("aria-") || value !== false) element.setAttribute(name, value);
  }
  return element;
}

/**
 * Make `parent` show `children`, changing only what differs, so that a live update leaves focus,
 * selection and scrolling alone. An element with a `data-key` is matched by that key.
 */
export function patch(parent, ...children) {
  const wanted = present(children).map((child) =>
    child instanceof Node ? child : new Text(child),
  );
  const unused = [...parent.childNodes];
  const matches = wanted.map((node) => {
    const index = unused.findIndex((old) => alike(old, node));
    return index < 0 ? node : update(unused.splice(index, 1)[0], node);
  });
  unused.forEach((old) => old.remove());
  let next = parent.firstChild;
  for (const node of matches) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

const alike = (a, b) => a.nodeName === b.nodeName && a.dataset?.key === b.dataset?.key;

function update(old, fresh) {
  if (old === fresh) return old;
  if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of old.getAttributeNames())
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) === value) continue;
    if (name === "style")
      old.style.cssText = value; // the policy refuses the attribute itself
    else old.setAttribute(name, value);
  }
  old.onclick = fresh.onclick;
  old.onchange = fresh.onchange;
  if (old.type === "checkbox") old.checked = fresh.checked;
  patch(old, [...fresh.childNodes]);
  return old;
}
