// Emits dist/ as `tsc --noCheck --incremental` would, with the runtime shortened.
import { rmSync, statSync } from "node:fs";
import { resolve } from "node:path";
import ts from "typescript";
import { inlineLayouts, shortenPrivateNames } from "./shorten.js";

const BUILD_INFO = "dist/.tsbuildinfo";

function stopOn(diagnostics) {
  if (diagnostics.length === 0) return;
  const host = { getCurrentDirectory: process.cwd, getCanonicalFileName: String, getNewLine: () => "\n" };
  throw new Error(`The sources do not compile:\n${ts.formatDiagnostics(diagnostics, host)}`);
}

export function emit() {
  // The record of the last build does not know that these decide what other files become.
  const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (
    ["scripts/build/shorten.js", "plugin/generated/layouts.ts"].some(
      (file) => modified(file) > modified(BUILD_INFO),
    )
  )
    rmSync(BUILD_INFO, { force: true });

  const { options, fileNames } = ts.getParsedCommandLineOfConfigFile(
    "tsconfig.build.json",
    { noCheck: true, incremental: true, tsBuildInfoFile: resolve(BUILD_INFO) },
    { ...ts.sys, onUnRecoverableConfigFileDiagnostic: (diagnostic) => stopOn([diagnostic]) },
  );
  const program = ts.createIncrementalProgram({ rootNames: fileNames, options });
  stopOn(program.getSyntacticDiagnostics());
  const checker = program.getProgram().getTypeChecker();
  const inRuntime = (transformer) => (context) => (file) =>
    resolve(file.fileName).startsWith(resolve("plugin")) ? transformer(checker)(context)(file) : file;
  const transformers = { before: [inRuntime(inlineLayouts)], after: [inRuntime(shortenPrivateNames)] };
  stopOn(program.emit(undefined, undefined, undefined, false, transformers).diagnostics);
}
