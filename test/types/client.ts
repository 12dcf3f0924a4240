// Compiled, never run: each line either must compile or must not.
import {
  agentTool,
  createClient,
  defineAgent,
  jsonSchema,
  tool,
  type Chat,
  type Middleware,
} from 'llm-elements';
import { fakeProvider } from 'llm-elements/testing';
import * as z from 'zod';
import * as mini from 'zod/mini';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<Actual>(value: Actual): { is<Wanted>(proof: Same<Actual, Wanted>): void };

const weather = tool({
  input: z.object({ city: z.string(), days: z.number().default(1) }),
  needsApproval: ({ days }) => days > 7,
  run(input) {
    typeOf(input).is<{ city: string; days: number }>(true);
    // @ts-expect-error -- there is no such argument
    return input.country;
  },
});
const search = tool({ input: jsonSchema<{ query: string }>({ type: 'object' }) });
tool({
  input: mini.toJSONSchema(mini.object({ id: mini.number() })),
  run: ({ id }) => typeOf(id).is<number>(true),
});
// @ts-expect-error -- run does not fit the schema
tool({ input: z.object({ city: z.string() }), run: (input: { city: number }) => input });
// @ts-expect-error -- plain JSON Schema needs jsonSchema()
tool({ input: { type: 'object' } });

const support = defineAgent({ tools: { weather }, schema: z.object({ answer: z.string() }) });
const llm = createClient({ providers: [fakeProvider('')], agents: { support, plain: defineAgent({}) } });

const reply = await llm.agent('support').tools({ search }).user('Hi').send();
typeOf(reply.structured).is<{ answer: string }>(true);
for (const call of reply.toolCalls) {
  typeOf(call.name).is<'weather' | 'search'>(true);
  if (call.name === 'search') typeOf(call.arguments).is<{ query: string }>(true);
}

const list = await llm.chat().schema(z.array(z.number())).temperature(0).stream().reply;
typeOf(list.structured).is<number[]>(true);
typeOf((await llm.chat().send()).structured).is<undefined>(true);
typeOf((await llm.agent('plain').send()).structured).is<undefined>(true);
llm.agent(support).feedback(({ structured }) => (structured.answer ? undefined : 'Answer it.'));

export const anyChats: Chat[] = [
  llm.chat(),
  llm.agent('support'),
  llm.chat().tools({ expert: agentTool(support) }),
];

// @ts-expect-error -- there is no such effort
llm.chat().reasoning('extreme');

for await (const event of llm.chat().stream()) {
  if (event.type === 'text-delta') typeOf(event.delta).is<string>(true);
  // @ts-expect-error -- not every event has a delta
  else typeOf(event.delta);
}

export const narrowsByMethod: Middleware = {
  provider(context, next) {
    if (context.method === 'stream') typeOf(context.request.messages.length).is<number>(true);
    return next();
  },
};

// A tool can rely on `progress` and `cite`, and a test of it may still build a context without them.
const citing = tool({
  run: (_input, { progress, cite }) => [progress('Reading'), cite({ title: 'Terms' }) + 1],
});
declare const earlierContext: Pick<import('llm-elements').ToolContext, 'signal' | 'meta' | 'call' | 'client'>;
citing.run?.({}, earlierContext);
