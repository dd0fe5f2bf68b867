import { MAX_ASSET_BYTES } from "../asset/read-asset.js";
import { DeformableError } from "../errors.js";

const STALL_SECONDS = 30;

/** Fetches an asset's bytes. It gives up on a server that falls silent or sends more than an asset can hold. */
export async function download(url: string, label: string): Promise<Uint8Array> {
  const controller = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const expectProgress = (): void => {
    clearTimeout(timer);
    const stalled = (): void => controller.abort(new Error(`nothing arrived for ${STALL_SECONDS} seconds`));
    timer = setTimeout(stalled, 1000 * STALL_SECONDS);
  };
  const checkSize = (bytes: number): void => {
    if (bytes <= MAX_ASSET_BYTES) return;
    const limit = MAX_ASSET_BYTES / 2 ** 20;
    throw new DeformableError(
      "asset-invalid",
      `${label} is not a valid asset: it is larger than ${limit} MB.`,
    );
  };
  try {
    expectProgress();
    const response = await fetch(url, { signal: controller.signal });
    if (!response.ok) throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    checkSize(Number(response.headers.get("content-length")) || 0);
    const reader = response.body?.getReader();
    const chunks: Uint8Array[] = [];
    let size = 0;
    for (let next = await reader?.read(); next?.value; next = await reader?.read()) {
      expectProgress();
      checkSize((size += next.value.length));
      chunks.push(next.value);
    }
    const bytes = new Uint8Array(size);
    for (const chunk of chunks.reverse()) bytes.set(chunk, (size -= chunk.length));
    return bytes;
  } catch (cause) {
    const { aborted, reason } = controller.signal;
    controller.abort();
    if (cause instanceof DeformableError) throw cause;
    const { message } = (aborted ? reason : cause) as Error;
    throw new DeformableError("asset-unavailable", `Cannot download ${label}: ${message}.`, { cause });
  } finally {
    clearTimeout(timer);
  }
}
