import { EventEmitter, once } from 'node:events';
import type { Exchange, Extension } from '../server.js';
import type { Call } from './call.js';
import { endpoints } from './endpoints.js';
import { scriptedVoiceReply } from './scripted.js';
import { acceptSocket, isCallSocket } from './sockets.js';
import { insist, Rejection } from './strict.js';
import { bearerOf, Tokens } from './tokens.js';
import type { Switchboard, Token, VoiceOptions, VoiceResponder, VoiceScript } from './types.js';

export type * from './types.js';
export type { Call as SimulatedCall };

export interface VoiceSimulator extends Extension {
  /** One for each connection, in order. */
  calls: Call[];
  tokens: Token[];
  /** Why requests and handshakes were refused. A call has its own list, for frames. */
  refused: string[];
  /** Queues answers, one for each response of any call. */
  reply(this: void, ...scripts: (VoiceScript | VoiceResponder)[]): void;
  /** Resolves with `calls[index]` once its handshake is over. */
  connected(this: void, index?: number): Promise<Call>;
}

/** The realtime voice APIs of OpenAI, xAI, Gemini and ElevenLabs. */
export default function voiceSimulator(
  options: VoiceOptions = {},
  tokens = new Tokens(options.apiKey),
): VoiceSimulator {
  const calls: Call[] = [];
  const refused: string[] = [];
  const queue: (VoiceScript | VoiceResponder)[] = [];
  const changes = new EventEmitter().setMaxListeners(0);
  const board: Switchboard = {
    options,
    calls,
    onReady: () => void changes.emit('ready'),
    nextScript(call) {
      const next = queue.shift() ?? options.respond ?? scriptedVoiceReply;
      return typeof next === 'function' ? next(call) : next;
    },
  };

  async function route(exchange: Exchange) {
    const { request, response, url, headers } = exchange;
    const name = `${request.method} ${url.pathname}`;
    const endpoint = endpoints[name];
    const ending = /^POST \/openai\/v1\/realtime\/calls\/([^/]+)\/hangup$/.exec(name)?.[1];
    if (endpoint) sendJson(exchange, 200, endpoint(exchange, tokens, options));
    else if (name === 'POST /openai/v1/realtime/calls') {
      // WebRTC takes a second to load, and most users of the simulator never need it.
      const { acceptOffer } = await import('./offers.js');
      calls.push(await acceptOffer(exchange, tokens, board));
    } else if (ending) {
      tokens.checkKey(bearerOf(headers));
      const call = calls.find(
        ({ id, transport, isClosed }) => id === ending && transport === 'webrtc' && !isClosed,
      );
      insist(call, 'There is no such call.', 'call_id_not_found', 404);
      call.hangUp();
      response.end();
    } else return false;
    return true;
  }

  return {
    calls,
    refused,
    tokens: tokens.minted,
    reply: (...scripts) => void queue.push(...scripts),
    async connected(index = 0) {
      for (;;) {
        if (calls[index]?.isReady) return calls[index];
        await once(changes, 'ready');
      }
    },
    handle: (exchange) =>
      route(exchange).catch((error: unknown) => {
        if (!(error instanceof Rejection)) throw error;
        const { message, code, status } = error;
        refused.push(message);
        const body =
          exchange.vendor === 'elevenlabs'
            ? { detail: { status: code, message } }
            : { error: { type: 'invalid_request_error', code, message } };
        sendJson(exchange, status, body);
        return true;
      }),
    upgrade(upgrade) {
      if (!isCallSocket(upgrade)) return false;
      const outcome = acceptSocket(upgrade, tokens, board);
      if (outcome instanceof Rejection) refused.push(outcome.message);
      else calls.push(outcome);
      return true;
    },
    close() {
      for (const call of calls) call.drop();
    },
  };
}

function sendJson({ response }: Exchange, status: number, body: unknown) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}
