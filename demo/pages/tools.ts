import { tool } from 'llm-elements';
import 'llm-elements/llm-chat';
import * as z from 'zod';

const poster = document.querySelector<HTMLElement>('.poster')!;

const paintPoster = tool({
  description: 'Changes the poster that the user sees. Give only what should change.',
  input: z.object({
    headline: z.string().max(60).optional(),
    colour: z.enum(['blue', 'green', 'red', 'purple', 'orange', 'black']).optional(),
  }),
  run({ headline, colour }) {
    if (headline) poster.querySelector('h2')!.textContent = headline;
    if (colour) poster.dataset.colour = colour;
    return { painted: true };
  },
});

document.querySelector('llm-chat')!.tools = { paintPoster };
