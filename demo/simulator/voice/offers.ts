import { parseLoosely, record, type Json } from '../json.js';
import type { Exchange } from '../server.js';
import type { Call } from './call.js';
import { OpenaiCall } from './openai.js';
import { openaiSession } from './realtime-shapes.js';
import { conform, insist } from './strict.js';
import { bearerOf, type Tokens } from './tokens.js';
import type { Switchboard } from './types.js';
import { answerOffer } from './webrtc.js';

/** OpenAI's `POST /realtime/calls`: an offer with a token, or a form with the offer and a session, with the key. */
export async function acceptOffer(exchange: Exchange, tokens: Tokens, board: Switchboard): Promise<Call> {
  const { offer, session } = await readOffer(exchange, tokens);
  insist(
    /^v=0\r?\n[^]*^m=audio /m.test(offer),
    'The offer is not SDP with an audio section.',
    'invalid_offer',
  );
  const { call, answer } = await answerOffer(offer, (peer) => new OpenaiCall(peer, board, session));
  exchange.response.writeHead(201, {
    'content-type': 'text/plain; charset=utf-8',
    'access-control-expose-headers': 'Location',
    location: `/v1/realtime/calls/${call.id}`,
  });
  exchange.response.end(answer);
  return call;
}

async function readOffer(
  { headers, body }: Exchange,
  tokens: Tokens,
): Promise<{ offer: string; session: Json }> {
  const type = headers['content-type'] ?? '';
  if (type.startsWith('application/sdp'))
    return { offer: body.toString(), session: record(tokens.redeem('openai', bearerOf(headers)).session) };
  insist(type.startsWith('multipart/form-data'), 'The content type must be application/sdp or a form.');
  tokens.checkKey(bearerOf(headers));
  const form = await new Response(new Uint8Array(body), { headers: { 'content-type': type } }).formData();
  const field = (name: string) => new Response(form.get(name)).text();
  return {
    offer: await field('sdp'),
    session: conform(openaiSession, parseLoosely(await field('session')), 'session'),
  };
}
