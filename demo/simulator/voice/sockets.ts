import { STATUS_CODES } from 'node:http';
import { WebSocketServer, type WebSocket } from 'ws';
import { record } from '../json.js';
import type { Upgrade } from '../server.js';
import type { Call } from './call.js';
import { ElevenlabsCall } from './elevenlabs.js';
import { GeminiCall } from './gemini.js';
import { OpenaiCall } from './openai.js';
import { insist, Rejection } from './strict.js';
import type { Tokens } from './tokens.js';
import type { Peer, Switchboard } from './types.js';
import { XaiCall } from './xai.js';

const paths: Record<string, RegExp | undefined> = {
  openai: /^\/v1\/realtime$/,
  xai: /^\/v1\/realtime$/,
  gemini:
    /^\/+ws\/google\.ai\.generativelanguage\.v1(alpha|beta)\.GenerativeService\.BidiGenerateContentConstrained$/,
  elevenlabs: /^\/v1\/convai\/conversation$/,
};

export const isCallSocket = ({ vendor, path }: Upgrade) =>
  Object.hasOwn(paths, vendor) && !!paths[vendor]?.test(path);

/** Opens a call on the socket, or refuses the handshake. */
export function acceptSocket(upgrade: Upgrade, tokens: Tokens, board: Switchboard): Call | Rejection {
  let socket: WebSocket | undefined;
  const peer: Peer = {
    // Gemini sends its JSON in binary frames.
    send: (frame) => socket?.send(JSON.stringify(frame), { binary: upgrade.vendor === 'gemini' }),
    // A close frame has room for 123 bytes of reason.
    close: (code, reason = '') => socket?.close(code, reason.replace(/[^ -~]/g, '?').slice(0, 123)),
    drop: () => socket?.terminate(),
  };
  try {
    const call = createCall(upgrade, peer, tokens, board);
    new WebSocketServer({ noServer: true }).handleUpgrade(
      upgrade.request,
      upgrade.socket,
      upgrade.head,
      (opened) => {
        socket = opened;
        socket.on('message', (data: Buffer) => call.onMessage(data.toString()));
        socket.on('error', peer.drop);
        socket.on('close', () => call.onClose());
        call.onOpen();
      },
    );
    return call;
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    upgrade.socket.end(`HTTP/1.1 ${error.status} ${STATUS_CODES[error.status]}\r\n\r\n${error.message}`);
    return error;
  }
}

function createCall({ vendor, url, headers }: Upgrade, peer: Peer, tokens: Tokens, board: Switchboard): Call {
  const query = url.searchParams;
  const protocols = (headers['sec-websocket-protocol'] ?? '').split(/,\s*/);
  const after = (prefix: string) => protocols.find((name) => name.startsWith(prefix))?.slice(prefix.length);
  switch (vendor) {
    case 'openai': {
      insist(protocols.includes('realtime'), 'The subprotocol realtime is required.');
      const session = record(tokens.redeem(vendor, after('openai-insecure-api-key.')).session);
      return new OpenaiCall(peer, board, { model: query.get('model'), ...session });
    }
    case 'xai':
      tokens.redeem(vendor, after('xai-client-secret.'));
      return new XaiCall(peer, board, query);
    case 'gemini':
      return new GeminiCall(peer, board, tokens.redeem(vendor, query.get('access_token')));
    default: {
      const { agent_id: agent } = tokens.redeem('elevenlabs', query.get('conversation_signature'));
      insist(agent === query.get('agent_id'), 'The signature is for another agent.', 'forbidden', 403);
      return new ElevenlabsCall(peer, board, String(agent));
    }
  }
}
