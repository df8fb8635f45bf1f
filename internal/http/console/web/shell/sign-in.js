import { forgetToken, storeToken } from "../api/client.js";
import { h } from "../ui/dom.js";
import { field, form } from "../ui/form.js";
import { notice } from "../ui/notice.js";
import { brand } from "./frame.js";

/**
 * @param {string | undefined} message Says why the user was signed out.
 * @param {() => Promise<void>} onSignIn Throws if the token is not accepted.
 */
export function signInForm(message, onSignIn) {
  const token = h("input", { name: "token", type: "password", required: true, autocomplete: "off" });
  const reason = message ? notice("warn", message) : undefined;
  async function submit() {
    reason?.remove();
    storeToken(token.value.trim());
    await onSignIn().catch((error) => {
      forgetToken();
      throw error;
    });
  }
  return h("main", { class: "sign-in" },
    brand(),
    h("div", { class: "card stack" },
      h("h1", {}, "Sign in"),
      reason,
      form(submit,
        field("Token", token, "Of the operator, a tenant's admin or a subject. It stays in this tab."),
        h("button", { class: "primary" }, "Sign in"))),
    h("p", { class: "muted" },
      "The operator's token is ", h("code", {}, "PDPD_ADMIN_TOKEN"), ", or in the file ", h("code", {}, "admin-token"),
      " in the server's data folder. Its log says where, as it starts."));
}
