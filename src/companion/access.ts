import type { Agent } from '../client/agent.js';
import type { Client } from '../client/client.js';
import { defaultMaxSteps } from '../client/loop.js';
import { randomId } from '../core/bytes.js';
import type { Variables } from '../core/provider.js';
import { tokenHeader, type Grant } from '../providers/companion/protocol.js';
import { readBody } from './body.js';
import { accountOf } from './budget/counters.js';
import { countOtherRequest } from './budget/requests.js';
import type { Caller, Visit } from './context.js';
import { digest } from './keyring.js';
import { milliseconds } from './limits.js';
import { Refusal } from './refusal.js';

interface Claims extends Caller {
  origin: string | null;
  expiresAt: number;
}

/** Proxies refuse a header much longer than this. */
const longestToken = 7000;

/** `POST token`. */
export async function issueToken(visit: Visit): Promise<Response> {
  const { request, options, schemas, entry } = visit;
  await countOtherRequest(accountOf(visit));
  const body = await readBody(visit, schemas.token, 4096);
  const { agents } = options.client;
  const agent = body.agent || (agents.size === 1 ? [...agents.keys()][0]! : 'default');

  const answer = options.authorize ? await options.authorize(request, { agent }) : {};
  if (!answer)
    throw new Refusal(403, 'auth', 'You are not allowed to use this assistant. You may need to sign in.');
  const { data: user, error } = schemas.user.safeParse(answer);
  if (error) throw new TypeError('authorize must give { id, meta, variables } or null.', { cause: error });
  const {
    maxSteps = defaultMaxSteps,
    concurrent = false,
    voice,
  } = await loadAgent(visit.options.client, agent);

  const isAnonymous = user.id === undefined;
  const key = await digest(isAnonymous ? ['visitor', body.visitor ?? randomId()] : ['user', String(user.id)]);
  const id = isAnonymous ? `anonymous:${key}` : String(user.id);
  Object.assign(entry, { user: id, agent });
  const expiresIn = milliseconds(visit.limits.tokenSeconds);
  const token = await visit.keyring.lock('token', {
    id,
    key,
    agent,
    meta: user.meta,
    // JSON drops those that are undefined.
    variables: user.variables as Variables | undefined,
    origin: request.headers.get('origin'),
    expiresAt: Date.now() + expiresIn,
  } satisfies Claims);
  if (token.length > longestToken)
    throw new RangeError('The meta and variables from authorize travel in a header. Keep them under 5 kB.');

  const settings = {
    maxSteps,
    concurrent,
    // The key is signed, since a plain hash would let a browser guess at the meta.
    cacheKey: await visit.keyring.sign('cache', [key, agent, user.meta, user.variables]),
    // JSON has no Infinity.
    requestBytes: Math.min(visit.limits.requestBytes, Number.MAX_SAFE_INTEGER),
    voice: voice && { transport: voice.transport },
  };
  return Response.json({ token, expiresIn, settings } satisfies Grant);
}

/** Who sent this request, by its token. */
export async function authenticate({
  request,
  keyring,
  entry,
}: Pick<Visit, 'request' | 'keyring' | 'entry'>): Promise<Caller> {
  const claims = await keyring.unlock<Claims>('token', request.headers.get(tokenHeader) ?? '');
  if (!claims || claims.expiresAt <= Date.now())
    throw new Refusal(401, 'auth', 'The token is missing, expired or not from this companion.');
  const origin = request.headers.get('origin');
  // A browser names no origin in a GET to its own site.
  if (origin !== claims.origin && (origin || request.method !== 'GET'))
    throw new Refusal(401, 'auth', 'The token was issued to another origin.');
  Object.assign(entry, { user: claims.id, agent: claims.agent });
  return claims;
}

export async function loadAgent(client: Client, key: string): Promise<Agent> {
  const load = client.agents.get(key);
  if (load) return load();
  throw new Refusal(404, 'invalid_request', `The companion has no agent "${key}". Name one of its agents.`);
}
