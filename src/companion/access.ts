import type { Agent } from '../client/agent.js';
import type { Client } from '../client/client.js';
import { defaultMaxSteps } from '../client/loop.js';
import { randomId } from '../core/bytes.js';
import { tokenHeader, type Grant } from '../providers/companion/protocol.js';
import { keepsAttachments } from './attachments/keep.js';
import { readBody } from './body.js';
import { accountOf } from './budget/counters.js';
import { countOtherRequest } from './budget/requests.js';
import type { Caller, Visit } from './context.js';
import { digest } from './keyring.js';
import { milliseconds } from './limits.js';
import { Refusal } from './refusal.js';
import { grantedHistory } from './window.js';

interface Claims extends Caller {
  origin: string | null;
  expiresAt: number;
}

type User = Partial<Pick<Caller, 'id' | 'meta' | 'variables'>>;

type Asking = Pick<Visit, 'request' | 'options' | 'schemas'>;

/** Proxies refuse a header much longer than this. */
const longestToken = 7000;

/** `POST token`. */
export async function issueToken(visit: Visit): Promise<Response> {
  const { request, options, schemas, entry } = visit;
  await countOtherRequest(accountOf(visit));
  const body = await readBody(visit, schemas.token, 4096);
  const { agents } = options.client;
  const agent = body.agent || (agents.size === 1 ? [...agents.keys()][0]! : 'default');

  const user = await identify(visit, agent);
  if (!user)
    throw new Refusal(403, 'auth', 'You are not allowed to use this assistant. You may need to sign in.');
  const loaded = await loadAgent(visit.options.client, agent);
  const { maxSteps = defaultMaxSteps, concurrent = false, voice } = loaded;

  const visitorKey = await digest(['visitor', body.visitor ?? randomId()]);
  const key = user.id === undefined ? visitorKey : await digest(['user', user.id]);
  const id = user.id ?? `anonymous:${key}`;
  Object.assign(entry, { user: id, agent });
  const expiresIn = milliseconds(visit.limits.tokenSeconds);
  const token = await visit.keyring.lock('token', {
    id,
    key,
    guestKey: user.id === undefined ? undefined : visitorKey,
    agent,
    meta: user.meta,
    variables: user.variables,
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
    // No secret goes into it, since a user's stored threads must outlast every secret.
    identity: user.id === undefined ? undefined : await digest(['identity', user.id]),
    hasLogin: options.authorize ? true : undefined,
    // JSON has no Infinity.
    requestBytes: Math.min(visit.limits.requestBytes, Number.MAX_SAFE_INTEGER),
    history: await grantedHistory(visit, loaded),
    voice: voice && { transport: voice.transport },
  };
  return Response.json({
    token,
    expiresIn,
    settings,
    keepsAttachments: keepsAttachments(visit.limits),
  } satisfies Grant);
}

/** Who sent this request, by its token. */
export async function authenticate(visit: Asking & Pick<Visit, 'keyring' | 'entry'>): Promise<Caller> {
  const { request, keyring, entry, options } = visit;
  const claims = await keyring.unlock<Claims>('token', request.headers.get(tokenHeader) ?? '');
  if (!claims || claims.expiresAt <= Date.now())
    throw new Refusal(401, 'auth', 'The token is missing, expired or not from this companion.');
  const origin = request.headers.get('origin');
  // A browser names no origin in a GET to its own site.
  if (origin !== claims.origin && (origin || request.method !== 'GET'))
    throw new Refusal(401, 'auth', 'The token was issued to another origin.');
  Object.assign(entry, { user: claims.id, agent: claims.agent });
  return options.authorizeEachRequest ? confirm(visit, claims) : claims;
}

/** The caller as `authorize` sees them now. The refusal is a 401, after which a page asks for a new token. */
async function confirm(visit: Asking, caller: Caller): Promise<Caller> {
  const user = await identify(visit, caller.agent);
  const id = user?.id ?? `anonymous:${caller.key}`;
  if (!user || id !== caller.id) throw new Refusal(401, 'auth', "The token's user is no longer signed in.");
  return { ...caller, meta: user.meta, variables: user.variables };
}

/** The answer of `authorize`, checked. It gives nothing for a refusal. */
async function identify({ request, options, schemas }: Asking, agent: string): Promise<User | undefined> {
  const answer = options.authorize ? await options.authorize(request, { agent }) : {};
  if (!answer) return undefined;
  const { data: user, error } = schemas.user.safeParse(answer);
  if (error) throw new TypeError('authorize must give { id, meta, variables } or null.', { cause: error });
  // A token's claims pass through JSON, and tools must see the same values whichever way they came.
  return JSON.parse(JSON.stringify({ ...user, id: user.id?.toString() })) as User;
}

export async function loadAgent(client: Client, key: string): Promise<Agent> {
  const load = client.agents.get(key);
  if (load) return load();
  throw new Refusal(404, 'invalid_request', `The companion has no agent "${key}". Name one of its agents.`);
}
