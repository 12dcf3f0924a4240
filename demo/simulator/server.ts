import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { isVendor, vendors } from './vendors.js';

/** More endpoints on the same server. Each hook returns true when it has taken the request. */
export interface Extension {
  handle?(exchange: Exchange): boolean | Promise<boolean>;
  upgrade?(upgrade: Upgrade): boolean;
  close?(): void | Promise<void>;
}

interface Target {
  request: IncomingMessage;
  url: URL;
  /** The first segment of the path. An extension may serve vendors of its own. */
  vendor: string;
  /** The rest of the path, such as `/v1/embeddings`. */
  path: string;
  headers: Record<string, string>;
}

export interface Exchange extends Target {
  body: Buffer;
  /** CORS headers are already set. */
  response: ServerResponse;
}

export interface Upgrade extends Target {
  socket: Duplex;
  head: Buffer;
}

/** Serves the extensions on loopback; the first to take a request has it. */
export async function serve(extensions: Extension[], cors: boolean) {
  const sockets = new Set<Duplex>();
  const server = createServer((request, response) => {
    handle(request, response).catch((error: unknown) => {
      if (response.headersSent) response.destroy();
      // Not a 5xx: clients would retry and hide the fault.
      else
        sendError(
          response,
          400,
          `The simulator failed: ${error instanceof Error ? error.stack : String(error)}`,
        );
    });
  });
  // On a busy machine a client could reuse a connection just as it timed out.
  server.keepAliveTimeout = 0;
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
  });
  server.on('upgrade', (request, socket, head) => {
    socket.on('error', () => socket.destroy());
    const upgrade = { ...targetOf(request), socket, head };
    if (!extensions.some((extension) => extension.upgrade?.(upgrade)))
      socket.end('HTTP/1.1 404 Not Found\r\n\r\n');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  async function handle(request: IncomingMessage, response: ServerResponse) {
    const target = targetOf(request);
    if (cors) allowOrigin(target, response);
    if (request.method === 'OPTIONS') return void response.writeHead(204).end();
    const exchange = { ...target, body: await buffer(request), response };
    for (const extension of extensions) if (await extension.handle?.(exchange)) return;
    sendError(response, 404, `Unknown request URL: ${request.method} ${target.url.pathname}`);
  }

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: async () => {
      for (const extension of extensions) await extension.close?.();
      const closed = new Promise((resolve) => server.close(resolve));
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

function targetOf(request: IncomingMessage): Target {
  const url = new URL(`http://127.0.0.1:${request.socket.localPort}${request.url}`);
  const vendor = url.pathname.split('/')[1] ?? '';
  const headers = Object.fromEntries(
    Object.entries(request.headers).map(([name, value]) => [name, String(value)]),
  );
  return { request, url, vendor, path: url.pathname.slice(vendor.length + 1), headers };
}

function allowOrigin({ vendor, headers }: Target, response: ServerResponse) {
  response.setHeader('access-control-allow-origin', '*');
  response.setHeader('access-control-allow-methods', 'GET, POST, DELETE, OPTIONS');
  response.setHeader('access-control-allow-headers', headers['access-control-request-headers'] ?? '*');
  const exposed = isVendor(vendor) && vendors[vendor].exposes;
  if (exposed) response.setHeader('access-control-expose-headers', exposed);
}

function sendError(response: ServerResponse, status: number, message: string) {
  response.writeHead(status, { 'content-type': 'application/json' });
  response.end(JSON.stringify({ error: { message, type: 'invalid_request_error' } }));
}
