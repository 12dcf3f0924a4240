import { planner } from './inspector-agent.js';
import type { RequestView, Script } from './simulator/index.js';
import { parseLoosely, record } from './simulator/json.js';
import { scriptedReply } from './simulator/scripted.js';

/** The first that has an answer gives it. */
const scripts: ((request: RequestView) => Script | undefined)[] = [planner, poster, picture, recipe, shop];

/** What the simulator says on the demo's pages, so that each works with no key. */
export function demoAnswer(request: RequestView): Script {
  return scripts.map((script) => script(request)).find(Boolean) ?? scriptedReply(request);
}

function poster(request: RequestView): Script | undefined {
  if (!hasTool(request, 'paintPoster')) return undefined;
  const { prompt } = request;
  const result = lastResult(request);
  if (result?.order)
    return `Order **${result.order}** is placed: ${result.copies} × ${result.size}. (Not really.)`;
  if (result?.painted) return 'Done. That tool ran **in this page**. Now try ordering some prints.';
  if (result) return 'All right, I did not do that.';

  if (/\b(order|prints?|cop(y|ies))\b/i.test(prompt)) {
    const copies = Number(/\b[1-9]\d?\b/.exec(prompt)?.[0] ?? 1);
    const size = /\bA[2-4]\b/.exec(prompt.toUpperCase())?.[0] ?? 'A3';
    return { toolCalls: [{ name: 'orderPrints', arguments: { copies, size } }] };
  }
  const colour = /\b(blue|green|red|purple|orange|black)\b/.exec(prompt.toLowerCase())?.[0];
  const headline = /\b(?:says?|for)\s+["“]?([^"”.]{1,40})/i.exec(prompt)?.[1];
  if (!colour && !headline)
    return 'My script knows two things: “Make it green and say Book Fair”, and “Order 3 prints”.';
  return { toolCalls: [{ name: 'paintPoster', arguments: { colour, headline } }] };
}

function picture(request: RequestView): Script | undefined {
  if (!hasTool(request, 'draw')) return undefined;
  if (lastResult(request))
    return 'The simulator drew a **gradient**, in colours that follow from your words.';
  return {
    toolCalls: [{ name: 'draw', arguments: { prompt: request.prompt.slice(0, 1000) || 'A picture' } }],
  };
}

const pancakes = {
  title: 'Weekend pancakes',
  summary: 'The one recipe in the simulator’s script, whatever you asked for. Thick, soft and quick.',
  minutes: 20,
  servings: 4,
  ingredients: [
    { amount: '200 g', name: 'plain flour' },
    { amount: '2 tsp', name: 'baking powder' },
    { amount: '1 tbsp', name: 'sugar' },
    { amount: '2', name: 'eggs' },
    { amount: '250 ml', name: 'milk' },
    { amount: '30 g', name: 'butter, melted' },
  ],
  steps: [
    'Stir the flour, baking powder and sugar together.',
    'Whisk in the eggs, milk and butter. Small lumps are fine.',
    'Fry a ladleful at a time on medium heat, until bubbles burst on top.',
    'Turn once, give it another minute, and serve warm.',
  ],
};

function recipe({ schema }: RequestView): Script | undefined {
  if (!record(record(schema).properties).ingredients) return undefined;
  return { text: JSON.stringify(pancakes, null, 2).match(/\s*\S{1,8}/g) ?? [] };
}

function shop(request: RequestView): Script | undefined {
  if (!hasTool(request, 'checkStock')) return undefined;
  const result = lastResult(request);
  if (result) {
    return result.tins === '0'
      ? `Scripted answer: sorry, ${result.tea} is **sold out**.`
      : `Scripted answer: yes, we have **${result.tins} tins** of ${result.tea}.`;
  }
  const tea = /sencha|assam|rooibos/.exec(request.prompt.toLowerCase())?.[0];
  if (tea) return { toolCalls: [{ name: 'checkStock', arguments: { tea } }] };
  if (/deliver|ship|return/i.test(request.prompt))
    return 'Scripted answer: delivery takes **2 to 4 working days**. It costs €4, or nothing from €30. Unopened tins can be returned for 30 days.';
  return {
    // Slow enough to follow a link before it ends.
    paceMs: 70,
    text: `This is a **scripted** answer. Open another page of the shop while I write: I will carry on there.

| Tea | Water | Time |
| --- | --- | --- |
| Sencha | 70 °C | 1 minute |
| Assam | 95 °C | 4 minutes |
| Rooibos | 100 °C | 6 minutes |

For the morning, take **Assam**, which is strong enough for milk. For the evening, **Rooibos** has no caffeine. Enjoy your tea.`,
  };
}

const hasTool = ({ tools }: RequestView, name: string) => tools.some((tool) => tool.name === name);

/** The fields of the tool result that the request ends with, as text. */
function lastResult({ turns }: RequestView): Record<string, string> | undefined {
  const turn = turns.at(-1);
  const result = turn?.toolResults.at(-1);
  if (!result) return undefined;
  const fields = Object.entries(record(parseLoosely(result.text)));
  return Object.fromEntries(fields.map(([name, value]) => [name, String(value)]));
}
