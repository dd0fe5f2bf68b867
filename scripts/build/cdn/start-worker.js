// Runs in the browser: the CDN build starts its workers through this.

const loaders = new Map();

/** A worker's script must be of the page's origin. A blob is, and may import one that is not. */
export function startWorker(url) {
  if (url.origin === self.origin) return new Worker(url, { type: "module" });
  if (!loaders.has(url.href)) {
    const loader = new Blob([`import ${JSON.stringify(url.href)};`], { type: "text/javascript" });
    loaders.set(url.href, URL.createObjectURL(loader));
  }
  return new Worker(loaders.get(url.href), { type: "module" });
}
