import type { IncomingMessage, ServerResponse } from 'node:http';
import { isIP } from 'node:net';
import type { ServerRequest } from 'srvx';
import { NodeRequest, sendNodeResponse } from 'srvx/node';
import type { MaybePromise } from '../../core/async.js';
import { setupError } from '../refusal.js';
import { widgetFiles } from './widget-files.js';

/** A companion, or a handler of your own around one. */
export interface FetchHandler {
  fetch(request: Request): MaybePromise<Response>;
  drain?(timeout: number): Promise<void>;
  /** `serve` listens only once this has resolved. */
  ready?: Promise<unknown>;
}

export interface HandlerOptions {
  /**
   * The proxies whose `X-Forwarded-For` is believed: their addresses, or `'loopback'` for one on this
   * machine. Without it, the client's address is the socket's.
   */
  trustProxy?: 'loopback' | string[];
  /** The folder that holds `widget.js`, if not this package's; `false` serves no widget. */
  widget?: string | false;
  /** A folder in which the chunks of the last ten builds of the widget are kept, for chats that were opened before a deployment. */
  oldChunks?: string;
}

export type NodeHandler = (request: IncomingMessage, response: ServerResponse) => void;

/** Mounts a companion in `node:http`, Express or the like, with `widget.js` beside its routes. */
export function toNodeHandler(companion: FetchHandler, options: HandlerOptions = {}): NodeHandler {
  const trustProxy = checkProxies(options.trustProxy);
  const { widget } = options;
  const serveWidget = widget === false ? undefined : widgetFiles(widget, options.oldChunks);

  async function handle(req: IncomingMessage, res: ServerResponse) {
    restoreParsedBody(req);
    const request = toRequest(new NodeRequest({ req, res, trustProxy }));
    const response = request
      ? ((await serveWidget?.(request)) ?? (await companion.fetch(request)))
      : new Response(null, { status: 400 });
    await sendNodeResponse(res, response);
  }

  return (req, res) => {
    handle(req, res).catch((error: unknown) => {
      console.error(error);
      if (res.headersSent) res.destroy();
      else res.writeHead(500).end();
    });
  };
}

/** srvx would believe every caller for `true`, and pass over a name or a range in silence. */
function checkProxies(given: unknown): HandlerOptions['trustProxy'] {
  const proxies = [given || []].flat().map(String);
  if (proxies.join() === 'loopback') return 'loopback';
  const bad = proxies.find((proxy) => !isIP(proxy));
  if (bad === undefined) return proxies;
  throw setupError(`A trusted proxy is an IP address, or "loopback" alone, not ${JSON.stringify(bad)}.`);
}

/**
 * A real Request with the client's address, since `new Request(request)` in a middleware refuses
 * srvx's stand-in. Undefined for what cannot be one, such as a TRACE.
 */
function toRequest(standIn: ServerRequest): Request | undefined {
  try {
    return Object.assign(standIn._request ?? standIn, { ip: standIn.ip });
  } catch {
    return undefined;
  }
}

/** `express.json()` and its kin have read the stream already. srvx takes `rawBody` in its place. */
function restoreParsedBody(request: IncomingMessage & { body?: unknown; rawBody?: Buffer }) {
  const { body } = request;
  if (body === undefined || !request.readableEnded) return;
  request.rawBody ??= Buffer.isBuffer(body)
    ? body
    : Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));
}
