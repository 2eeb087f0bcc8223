// Asking for a token.

import { get, useToken } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { checkbox, field, form, input } from "../lib/forms.js";
import { FormError } from "../lib/reading.js";

export function signInView(enter) {
  document.title = "Sign in · asktell";
  const token = input({
    type: "password",
    required: true,
    autofocus: true,
    autocomplete: "current-password",
  });
  const lasting = h("input", { type: "checkbox" });

  async function signIn() {
    const bearer = token.value.trim();
    if (!/^[!-~]+$/.test(bearer))
      throw new FormError("That is not a token. Tokens start with at_.");
    const access = await get("access", { bearer }).catch((error) => {
      throw error.status === 401
        ? new FormError("This token is unknown or has been revoked.")
        : error;
    });
    useToken(bearer, { lasting: lasting.checked });
    enter(access);
  }

  const body = [
    h("h1", "Sign in"),
    field("Token", token, [h("code", "asktell token create"), " makes one, on the server."]),
    checkbox("Stay signed in on this device", lasting),
  ];
  return { element: h("div.card.alone", form(signIn, body, h("button.primary", "Sign in"))) };
}
