import { randomUUID } from "node:crypto";
import { access, constants, mkdir, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { DeformableError, type DeformableErrorCode } from "../../plugin/errors.js";

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: "no such file",
  ENOTDIR: "part of the path is a file, not a folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  ENAMETOOLONG: "the name is too long",
};

function describe(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return SYSTEM_CAUSES[code] ?? message;
}

const megabytes = (bytes: number): string => `${Number((bytes / 2 ** 20).toPrecision(4))} MB`;

const outputError = (path: string, cause: unknown): DeformableError =>
  new DeformableError("output-failed", `Cannot write ${path}: ${describe(cause)}.`, { cause });

/** Reads a whole file. One that is missing, empty or too large fails with `code`, before any of it is read. */
export async function readInputFile(
  path: string,
  { maxBytes, code }: { maxBytes: number; code: DeformableErrorCode },
): Promise<Uint8Array> {
  try {
    const entry = await stat(path);
    if (entry.isDirectory()) throw new Error("it is a folder, not a file");
    if (!entry.isFile()) throw new Error("it is not a regular file");
    if (entry.size === 0) throw new Error("the file is empty");
    if (entry.size > maxBytes) {
      throw new Error(
        `the file is too large (${megabytes(entry.size)}; the limit is ${megabytes(maxBytes)})`,
      );
    }
    const { buffer, byteOffset, byteLength } = await readFile(path);
    return new Uint8Array(buffer, byteOffset, byteLength);
  } catch (cause) {
    throw new DeformableError(code, `Cannot read ${path}: ${describe(cause)}.`, { cause });
  }
}

/** Fails if `writeFileAtomic` could not write to `path`. Creates nothing. */
export async function checkWritable(path: string): Promise<void> {
  const target = resolve(path);
  try {
    for (let at = target; ; at = dirname(at)) {
      const entry = await stat(at).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== "ENOENT" || at === dirname(at)) throw error;
      });
      if (at === target) {
        if (/[/\\]$/.test(path) || entry?.isDirectory()) throw new Error("it is a folder, not a file");
        if (entry && !entry.isFile()) throw new Error("it is not a regular file");
      } else if (entry) {
        return await access(at, constants.W_OK | constants.X_OK);
      }
    }
  } catch (cause) {
    throw outputError(path, cause);
  }
}

/** Writes beside `path` and then renames, so the file is never seen half written. Creates its folders. */
export async function writeFileAtomic(path: string, bytes: Uint8Array | string): Promise<void> {
  await checkWritable(path);
  const temporary = join(dirname(path), `.${randomUUID()}.tmp`);
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(temporary, bytes, { flush: true });
    await rename(temporary, path);
  } catch (cause) {
    await rm(temporary, { force: true });
    throw outputError(path, cause);
  }
}
