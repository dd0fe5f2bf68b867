// Installs the dependencies when they are missing or older than the lock file, and builds the package.
import { execSync } from "node:child_process";
import { statSync } from "node:fs";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const installed = modified("node_modules/.package-lock.json") >= modified("package-lock.json");

// Installing runs `prepare`, which builds.
execSync(installed ? "npm run build" : "npm ci --include=dev", { stdio: "inherit" });
