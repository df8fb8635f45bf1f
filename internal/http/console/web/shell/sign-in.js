import { forgetToken, keepToken } from "../api/client.js";
import { h } from "../ui/dom.js";
import { field, form } from "../ui/form.js";
import { notice } from "../ui/notice.js";
import { brand } from "./frame.js";

/**
 * @param {string | undefined} why What has led here.
 * @param {() => Promise<void>} enter Throws if the token is of no use.
 */
export function signInForm(why, enter) {
  const token = h("input", { name: "token", type: "password", required: true, autocomplete: "off" });
  const reason = why ? notice("warn", why) : undefined;
  async function submit() {
    reason?.remove();
    keepToken(token.value.trim());
    await enter().catch((error) => {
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
