// Plain static servers, for pages that take the package from another origin and have no bundler.
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };

/**
 * Serves a folder on an origin of its own, and lists the `requests`. `answer` may give other `{ body, headers }`
 * for a URL.
 */
export async function serveFolder(folder, answer = () => ({})) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, "http://localhost");
    requests.push(url.pathname);
    const { body = await readFile(join(folder, url.pathname)).catch(() => undefined), headers } =
      answer(url) ?? {};
    response.writeHead(body === undefined ? 404 : 200, {
      "Content-Type": TYPES[extname(url.pathname)] ?? "application/octet-stream",
      "Access-Control-Allow-Origin": "*",
      ...headers,
    });
    response.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
