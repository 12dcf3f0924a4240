import type { Simulator } from '../../demo/simulator/index.js';
import { eventsOf, expect, type Setup, type Site } from './setup.js';

const cost = 520;

export const smallBudget: Setup = {
  limits: {
    dailyTokens: 3000,
    maxOutputTokens: 500,
    requestsPerMinute: 1000,
    concurrentRepliesPerUser: 1000,
  },
};

/** Sends 200 requests at once, each from a new visitor, and checks what the vendor billed for them. */
export async function expectBudgetToHold(simulator: Simulator, sites: Site[]) {
  simulator.respond({ text: 'Dear.', usage: { inputTokens: 20, outputTokens: cost - 20 } });
  const visitors = await Promise.all(
    Array.from({ length: 200 }, (_, n) => sites[n % sites.length]!.signIn()),
  );
  const responses = await Promise.all(visitors.map((visitor) => visitor.chat()));
  await Promise.all(responses.map(eventsOf));

  const refused = responses.filter(({ status }) => status === 429);
  expect(refused.length + simulator.requests.length).toBe(200);
  expect(refused.every(({ headers }) => Number(headers.get('retry-after')) > 0)).toBe(true);
  expect(simulator.requests.length * cost).toBeLessThanOrEqual(3000 + cost);
  expect(simulator.requests.length * cost).toBeGreaterThan(3000 - 2 * cost);
}
