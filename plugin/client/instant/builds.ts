/** Finds the asset for an order: one that is in use, one that is being built, a cached one, or else a new one. */
import type { Progress } from "../../builder/progress.js";
import type { BuildOrder } from "../../entries/builder.js";
import { DeformableError } from "../../errors.js";
import { BUILDER_VERSION } from "../../generated/builder-version.js";
import { type DeformableAsset, loadDeformableAssetAsync } from "../asset.js";
import { Lifetime } from "../lifetime.js";
import { readCached, writeCached } from "./cache.js";
import { digest } from "./digest.js";
import { type BuilderOptions, type ProgressListener, runBuilder } from "./run-builder.js";

const builds = new Map<string, Build>();
/** An asset stays known for as long as something else holds on to it. */
const built = new Map<string, WeakRef<DeformableAsset>>();
const forgetting = new FinalizationRegistry<string>((key) => built.get(key)?.deref() ?? built.delete(key));

/** The work on one asset. It goes on for as long as anybody waits for it. */
class Build {
  private readonly lifetime = new Lifetime();
  private readonly clients = new Set<{ onProgress: ProgressListener }>();
  private readonly result: Promise<DeformableAsset>;
  private progress?: Progress;

  constructor(key: string, order: BuildOrder, options: BuilderOptions) {
    builds.set(key, this);
    this.lifetime.onEnd(() => builds.delete(key));
    this.result = this.run(key, order, options).finally(() => this.stop());
  }

  /** Waits until `lifetime` ends, at most. */
  join(onProgress: ProgressListener, lifetime: Lifetime): Promise<DeformableAsset> {
    const client = { onProgress };
    const { clients } = this;
    clients.add(client);
    lifetime.onEnd(() => clients.delete(client) && clients.size === 0 && this.stop());
    if (this.progress) onProgress(this.progress);
    return lifetime.guard(this.result);
  }

  private async run(key: string, order: BuildOrder, options: BuilderOptions): Promise<DeformableAsset> {
    const cached = await readCached(key);
    let asset = cached && (await loadDeformableAssetAsync(cached).catch(() => undefined));
    if (!asset) {
      const bytes = await runBuilder(order, options, this.tell, this.lifetime);
      asset = await loadDeformableAssetAsync(bytes);
      void writeCached(key, bytes);
    }
    built.set(key, new WeakRef(asset));
    forgetting.register(asset, key);
    return asset;
  }

  private readonly tell = (progress: Progress): void => {
    this.progress = progress;
    for (const { onProgress } of [...this.clients]) onProgress(progress);
  };

  private stop(): void {
    this.lifetime.end(new DeformableError("disposed", "Nothing waits for the asset any more."));
  }
}

/** Orders that differ only in their name get the same asset. `onProgress` must not throw. */
export async function assetFor(
  order: BuildOrder,
  options: BuilderOptions,
  onProgress: ProgressListener,
  lifetime: Lifetime,
): Promise<DeformableAsset> {
  if (lifetime.error) throw lifetime.error;
  const key = digest({ ...order, name: undefined, version: BUILDER_VERSION });
  return (
    built.get(key)?.deref() ?? (builds.get(key) ?? new Build(key, order, options)).join(onProgress, lifetime)
  );
}
