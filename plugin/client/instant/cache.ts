/** Keeps built assets across visits, in IndexedDB. Whatever goes wrong here only costs a build. */
import { digest } from "./digest.js";

const DATABASE = "babylon-deformable";
/** By key: an asset's bytes, and apart from them its `Entry`, so that making room reads no asset. */
const STORES = ["assets", "entries"];
/** The assets that were used longest ago make room. */
const MAX_BYTES = 64 * 2 ** 20;
/** A database that another tab holds up neither opens nor fails. */
const PATIENCE_MILLISECONDS = 2000;

interface Entry {
  key: string;
  size: number;
  checksum: string;
  lastUse: number;
}

const resultOf = <T>(request: IDBRequest<T>): Promise<T> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** Runs `work` in one transaction, and gives undefined if that fails. */
async function transact<T>(
  work: (assets: IDBObjectStore, entries: IDBObjectStore) => Promise<T>,
): Promise<T | undefined> {
  let database: IDBDatabase | undefined;
  try {
    const opening = indexedDB.open(DATABASE);
    opening.onupgradeneeded = () => STORES.forEach((name) => opening.result.createObjectStore(name));
    database = await resultOf(opening);
    const transaction = database.transaction(STORES, "readwrite", { durability: "relaxed" });
    return await work(transaction.objectStore(STORES[0]), transaction.objectStore(STORES[1]));
  } catch (error) {
    // It has other stores than ours, and would never work again.
    if (database && (error as Error)?.name === "NotFoundError") indexedDB.deleteDatabase(DATABASE);
    return undefined;
  } finally {
    database?.close();
  }
}

export function readCached(key: string): Promise<Uint8Array | undefined> {
  const reading = transact(async (assets, entries) => {
    const [bytes, entry] = await Promise.all([resultOf(assets.get(key)), resultOf<Entry>(entries.get(key))]);
    // A changed weight would pass the asset reader's checks.
    if (!(bytes instanceof Uint8Array) || digest(bytes) !== entry?.checksum) return undefined;
    entries.put({ ...entry, lastUse: Date.now() }, key);
    return bytes;
  });
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(undefined), PATIENCE_MILLISECONDS);
    void reading.then(resolve).then(() => clearTimeout(timer));
  });
}

export async function writeCached(key: string, bytes: Uint8Array): Promise<void> {
  await transact(async (assets, entries) => {
    const [keys, known] = await Promise.all([
      resultOf(assets.getAllKeys()),
      resultOf<Entry[]>(entries.getAll()),
    ]);
    const newestFirst = known
      .filter((entry) => entry?.size > 0 && entry.key !== key)
      .sort((a, b) => b.lastUse - a.lastUse);
    let total = bytes.length;
    const kept = new Set<IDBValidKey>(
      newestFirst.filter(({ size }) => (total += size) <= MAX_BYTES).map((entry) => entry.key),
    );
    for (const old of keys) if (!kept.has(old)) [assets, entries].forEach((store) => store.delete(old));
    const entry: Entry = { key, size: bytes.length, checksum: digest(bytes), lastUse: Date.now() };
    // A view would be stored with all of its buffer.
    assets.put(bytes.slice(), key);
    entries.put(entry, key);
  });
}
