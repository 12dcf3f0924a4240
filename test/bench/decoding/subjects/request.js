// What every subject asks for.
import * as z from 'zod';

export const apiKey = 'bench';
export const model = 'bench';
export const prompt = 'Hello';
export const messages = [{ role: 'user', content: prompt }];
export const description = 'Saves rows.';
export const schema = z.object({
  rows: z.array(z.object({ id: z.number(), name: z.string(), note: z.string(), tags: z.array(z.string()) })),
});
