import { execSync } from "node:child_process";

// `npm run` describes this checkout in the environment, and the new project must not see that.
const isOfCheckout = (name) => /^(npm_(package|lifecycle|config_local_prefix)|INIT_CWD)/.test(name);
const clean = Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOfCheckout(name)));

export const run = (command, cwd, env = {}) =>
  execSync(command, { cwd, env: { ...clean, ...env }, stdio: "inherit" });

/** What a command prints. */
export const outputOf = (command, cwd) => execSync(command, { cwd, env: clean, encoding: "utf8" }).trim();
