import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Companion } from 'llm-elements/companion';
import { toNodeHandler } from 'llm-elements/companion/node';
import { buildOnce } from './build.js';

const companionsByPort = new Map<string, Companion>();

function forward(request: Request) {
  const companion = companionsByPort.get(new URL(request.url).port);
  return companion?.fetch(request) ?? Promise.resolve(new Response(null, { status: 503 }));
}

/** A handler compresses each file that it serves, which costs more than most tests. So a worker has only one. */
let handler: RequestListener | undefined;

/** Puts a companion on a port of its own, with the built widget beside its routes. */
export async function serveWithWidget(companion: Companion) {
  handler ??= toNodeHandler({ fetch: forward }, { widget: await buildOnce() });
  const server = createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const port = String((server.address() as AddressInfo).port);
  companionsByPort.set(port, companion);
  return {
    url: `http://127.0.0.1:${port}`,
    close: async () => {
      await companion.drain(0);
      server.close().closeAllConnections();
      companionsByPort.delete(port);
    },
  };
}
