// Installs a Chromium for the browser tests unless the machine has one.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";
import { findChromium } from "./chromium.js";

if (!findChromium()) {
  const rootOnDebian = process.getuid?.() === 0 && existsSync("/etc/debian_version");
  const commands = [
    ...(rootOnDebian ? ["apt-get update -qq && apt-get install -y -qq chromium"] : []),
    "npx playwright-core install chromium",
  ];
  for (const command of commands) {
    try {
      execSync(command, { stdio: "inherit", env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" } });
    } catch {
      console.warn(`"${command}" failed.`);
    }
    if (findChromium()) process.exit(0);
  }
  console.error(
    "No Chromium could be installed. Install one and put it on PATH, or set CHROMIUM to its path.",
  );
  process.exit(1);
}
