// Fields, forms and dialogs.

import { ApiError } from "./api.js";
import { h } from "./dom.js";
import { FormError } from "./reading.js";
import { button } from "./widgets.js";

let lastId = 0;

export const input = (attributes = {}) =>
  h("input", {
    type: "text",
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    ...attributes,
  });

export const options = (choices) =>
  Object.entries(choices).map(([value, text]) => h("option", { value }, text));

export const select = (choices, attributes = {}) => h("select", attributes, options(choices));

export const checkbox = (label, control) => h("label.check", control, label);

export function field(label, control, hint) {
  control.id = `field-${++lastId}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  const help = hint && h("p.muted.small", { id: `${control.id}-hint` }, hint);
  return h("div.field", h("label", { for: control.id }, label), control, help);
}

/** A form that shows why `submit(submitter)` failed, keeps what was typed, and sends only once. */
export function form(submit, body, buttons) {
  const error = h("p.error", { role: "alert" });

  async function onsubmit(event) {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    error.replaceChildren();
    try {
      await submit(event.submitter);
    } catch (problem) {
      if (!(problem instanceof ApiError || problem instanceof FormError)) throw problem;
      error.textContent = problem.message;
    } finally {
      element.ariaBusy = null;
    }
  }

  const element = h("form.stack", { onsubmit }, body, error, h("div.row.end", buttons));
  return element;
}

/**
 * A modal dialog, which closes after `submit`. Without `submit` it only shows `body`.
 * Returns a way to close it.
 */
export function dialog({ title, body, submit, action, others, style = "", danger = false }) {
  const close = () => element.close();
  const buttons = [
    others,
    button(submit ? "Cancel" : "Close", close),
    submit && h(`button.primary${danger ? ".danger" : ""}`, action),
  ];
  const content = form(() => submit().then(close), [h("h2", title), body], buttons);
  const element = h(
    `dialog${style}`,
    { "aria-label": title, onclose: () => element.remove() },
    content,
  );
  document.body.append(element);
  element.showModal();
  return close;
}
