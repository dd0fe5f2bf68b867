// Installs the dependencies when they are missing or older than the lock file, and builds the package.
import { execSync } from "node:child_process";
import { lstatSync, statSync } from "node:fs";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
// A link leads to another checkout's packages, which `npm ci` would delete.
const isLinked = lstatSync("node_modules", { throwIfNoEntry: false })?.isSymbolicLink();
const installed = isLinked || modified("node_modules/.package-lock.json") >= modified("package-lock.json");

// Installing runs `prepare`, which builds.
execSync(installed ? "npm run build" : "npm ci --include=dev", { stdio: "inherit" });
