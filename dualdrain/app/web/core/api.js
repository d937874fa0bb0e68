// Requests to the workbench. Addresses are relative, so each carries the link's token.

import { t } from "../../../report/web/core/words.js";
import { language, units } from "./language.js";

/** What the workbench would not or could not do, with its `problems`. */
export class Refusal extends Error {
  constructor(problems) {
    super("refused");
    this.problems = typeof problems === "string" ? [{ severity: "error", message: problems }] : problems;
  }
}

async function ask(address, options) {
  const headers = { "X-Reader": `${language()} ${units()}` };
  const response = await fetch(address, { ...options, headers }).catch(() => null);
  // After a restart the old link is refused.
  const answer = response?.status === 403 ? undefined : await response?.json().catch(() => undefined);
  if (answer === undefined) throw new Refusal(t("bench.gone"));
  if (!response.ok) throw new Refusal(answer.problems);
  return answer;
}

export const get = (address) => ask(address);
export const post = (address, body = {}) => ask(address, { method: "POST", body: JSON.stringify(body) });
export const put = (address, body) => ask(address, { method: "PUT", body });
