import { once } from 'node:events';
import { createServer } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import { LlmError, messageOf } from '../../core/errors.js';
import { within } from '../shutdown.js';
import { toNodeHandler, type FetchHandler, type HandlerOptions } from './handler.js';

export interface ServeOptions extends HandlerOptions {
  /** 8787 by default; 0 takes any free one. */
  port?: number;
  /** `127.0.0.1` by default, which other machines cannot reach. `0.0.0.0` lets them. */
  host?: string;
  /** How long `close()` lets the turns under way finish, in milliseconds. 25,000 by default. */
  drainTimeout?: number;
  /** On SIGTERM and SIGINT the server drains and the process ends, unless this is `false`. */
  signals?: boolean;
}

export interface RunningServer {
  url: string;
  /** Takes no new turns, and resolves when those under way have ended or `drainTimeout` has passed. */
  close(this: void): Promise<void>;
}

/** Milliseconds for the last events of cancelled replies to reach their readers. */
const lastWordsWait = 250;

/** Runs a companion as an HTTP server, with `widget.js` beside its routes. */
export async function serve(companion: FetchHandler, options: ServeOptions = {}): Promise<RunningServer> {
  const { port = 8787, drainTimeout = 25_000 } = options;
  // Node takes an empty host for every address.
  const host = options.host || '127.0.0.1';
  await companion.ready;
  let closing: Promise<void> | undefined;

  // Idle connections outlast a load balancer's usual minute, so that it never reuses one as it closes.
  const server = createServer({ keepAliveTimeout: 65_000 }, toNodeHandler(companion, options));
  let running = 0;
  // Not only idle connections: a browser's spare one has sent no request, and would hold the server open.
  const hangUpWhenDrained = () => !server.listening && !running && server.closeAllConnections();
  server.on('request', (_request, response) => {
    running++;
    response.once('close', () => {
      running--;
      if (!server.listening) server.closeIdleConnections();
      hangUpWhenDrained();
    });
  });

  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    throw new LlmError('invalid_request', explainListenError(cause, host, port), { cause });
  }

  async function drain() {
    const endsAt = Date.now() + drainTimeout;
    // The port stays open meanwhile, since a turn that is under way needs more requests. The companion refuses the rest.
    await companion.drain?.(drainTimeout);
    const closed = new Promise((resolve) => server.close(resolve));
    hangUpWhenDrained();
    await within(Math.max(endsAt - Date.now(), lastWordsWait), closed);
    server.closeAllConnections();
  }

  function close() {
    // Without our listeners, a second signal ends the process at once.
    process.off('SIGTERM', onSignal).off('SIGINT', onSignal);
    closing ??= drain();
    return closing;
  }

  const onSignal = () => void close().then(() => process.exit());
  if (options.signals !== false) process.on('SIGTERM', onSignal).on('SIGINT', onSignal);

  const reachableHost = ['0.0.0.0', '::'].includes(host) ? 'localhost' : isIPv6(host) ? `[${host}]` : host;
  return { url: `http://${reachableHost}:${(server.address() as AddressInfo).port}`, close };
}

function explainListenError(error: unknown, host: string, port: number): string {
  switch ((error as NodeJS.ErrnoException).code) {
    case 'EADDRINUSE':
      return `Port ${port} is in use. Stop what uses it, or choose another port (0 takes any free one).`;
    case 'EACCES':
      return `This user may not listen on port ${port}. Choose one above 1023.`;
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
      return `"${host}" is not an address of this machine. Use 127.0.0.1, or 0.0.0.0 for all of them.`;
    default:
      return `Cannot listen on ${host}, port ${port}: ${messageOf(error)}`;
  }
}
