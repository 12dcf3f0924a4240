import { defineAgent, tool, type VoiceSettings } from 'llm-elements';
import { generateImage } from 'llm-elements/media';
import * as z from 'zod';
import { plannerAgent } from './inspector-agent.js';

const orderPrints = tool({
  description: 'Orders prints of the poster. This is a demo: nothing is printed or charged.',
  input: z.object({ copies: z.int().min(1).max(500), size: z.enum(['A4', 'A3', 'A2']) }),
  needsApproval: true,
  run: ({ copies, size }) => ({ order: crypto.randomUUID().slice(0, 6).toUpperCase(), copies, size }),
});

const draw = tool({
  description: 'Draws a picture and shows it to the user.',
  input: z.object({ prompt: z.string().max(1000) }),
  run: async ({ prompt }, { client, signal }) =>
    (await generateImage(client, { prompt, aspectRatio: '3:2', signal })).images,
});

const tinsInStock = { sencha: 14, assam: 3, rooibos: 0 };

const checkStock = tool({
  description: 'How many tins of a tea are in stock.',
  input: z.object({ tea: z.enum(['sencha', 'assam', 'rooibos']) }),
  run: ({ tea }) => ({ tea, tins: tinsInStock[tea] }),
});

const reserveTea = tool({
  description: 'Puts tins aside for the customer. This is a demo: nothing is reserved.',
  input: z.object({ tea: z.enum(['sencha', 'assam', 'rooibos']), tins: z.int().min(1).max(20) }),
  needsApproval: true,
  run: ({ tea, tins }) => `Reserved until Friday: ${tins} × ${tea}.`,
});

const shopInstructions = `You are the assistant of a small tea shop. Be brief.
Teas, in 100 g tins: Sencha (green, €9, 70 °C for 1 minute), Assam (black, €7, 95 °C for 4 minutes),
Rooibos (no caffeine, €6, 100 °C for 6 minutes). Delivery takes 2 to 4 working days and costs €4,
or nothing from €30. Unopened tins can be returned for 30 days.`;

/** All that the demo's pages can reach on the companion. `voice` says who takes the calls. */
export const createAgents = (voice: VoiceSettings) => ({
  assistant: defineAgent({ instructions: 'You are a helpful assistant. Use Markdown where it helps.' }),
  poster: defineAgent({
    instructions: 'You help design a poster that the user can see, and order prints of it. Be brief.',
    tools: { orderPrints },
  }),
  illustrator: defineAgent({ instructions: 'You draw what the user describes. Be brief.', tools: { draw } }),
  planner: plannerAgent,
  recipes: defineAgent({ instructions: 'You write short, practical recipes in metric units.' }),
  shop: defineAgent({
    instructions: shopInstructions,
    tools: { checkStock },
    forbid: ['tools', 'schema', 'toolChoice'],
    voice,
  }),
  counter: defineAgent({ instructions: shopInstructions, tools: { checkStock, reserveTea }, voice }),
});
