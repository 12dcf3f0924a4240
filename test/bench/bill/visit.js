// One visitor's conversation with the simulator's Claude, through a companion on loopback.
import { importBuilt } from '../support/build.js';

const origin = 'https://shop.test';

/** The simulator counts four bytes as a token. */
const tokens = (count, label) => `${label} `.padEnd(count * 4, 'the kettle is on and tea is near ');

const instructions = tokens(500, 'Help.');

/** Claude's prices, as multiples of that for plain input. */
const readPrice = 0.1;
const writePrice = 1.25;

/**
 * Talks until `turns` are answered or one fails. Gives `failure`, and for each answered turn
 * the `tokens` of input, their `cost` and the bytes of `upload` from the page.
 */
export async function visit({ dist, startSimulator }, scenario) {
  const { turns, limits, contextWindow, resultBytes, photos = [] } = scenario;
  const { createClient, tool } = await importBuilt(dist, 'llm-elements');
  const { anthropic, companion } = await importBuilt(dist, 'llm-elements/providers');
  const { createCompanion } = await importBuilt(dist, 'llm-elements/companion');
  const { serve } = await importBuilt(dist, 'llm-elements/companion/node');
  const { memoryStore, openConversation } = await importBuilt(dist, 'llm-elements/storage');

  const answered = [];
  function respond(request) {
    const mustLookUp = resultBytes && request.turns.at(-1).role === 'user';
    if (mustLookUp) return { toolCalls: [{ name: 'look_up' }] };
    return { text: [tokens(300, `Answer ${answered.length}.`)] };
  }
  const simulator = await startSimulator({ respond, contextWindow });
  const lookUp = tool({ run: () => tokens(resultBytes / 4, `Result ${answered.length}.`) });
  const handler = createCompanion({
    client: createClient({
      providers: [anthropic({ apiKey: 'key', baseUrl: simulator.baseUrl('anthropic') })],
      agents: { support: { instructions, tools: resultBytes ? { look_up: lookUp } : {} } },
    }),
    secret: crypto.randomUUID(),
    origins: [origin],
    // This visitor types faster than a person does.
    limits: { requestsPerMinute: 1e6, ...limits },
    log: false,
    onError() {},
  });
  const server = await serve(handler, { port: 0, signals: false, widget: false });

  let upload = 0;
  async function countingFetch(url, init) {
    upload += (await new Response(init.body).arrayBuffer()).byteLength;
    return fetch(url, init);
  }
  const provider = companion({ url: server.url, headers: { origin }, fetch: countingFetch });
  const chat = createClient({ providers: [provider] }).chat();
  const conversation = await openConversation({ chat, store: memoryStore() });

  let failure;
  try {
    for (let turn = 0; turn < turns; turn++) {
      upload = 0;
      await conversation.send(tokens(50, `Question ${turn}.`), ...photos.slice(turn, turn + 1));
      answered.push({ ...billOf(simulator.requests.splice(0)), upload });
    }
  } catch (error) {
    failure = error;
  }
  conversation.close();
  await server.close();
  await simulator.close();
  return { answered, failure };
}

/** What the vendor counted, and not what the package says of it. A refused request costs nothing. */
function billOf(requests) {
  const bill = { tokens: 0, cost: 0 };
  for (const { inputTokens, cachedInputTokens, cacheWriteTokens } of requests.flatMap(
    ({ usage }) => usage ?? [],
  )) {
    const plain = inputTokens - cachedInputTokens - cacheWriteTokens;
    bill.tokens += inputTokens;
    bill.cost += plain + cachedInputTokens * readPrice + cacheWriteTokens * writePrice;
  }
  return bill;
}
