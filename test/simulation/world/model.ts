import { outcomeOf, partsOf, textOf, type Message, type Provider } from 'llm-elements';
import { fakeProvider } from 'llm-elements/testing';
import type { Process } from '../machine/process.js';
import type { Range } from '../machine/random.js';
import type { VendorCall } from './facts.js';
import type { Stage } from './stage.js';
import { tagsIn, wishIn, type Wish } from './words.js';

const pauseBetweenWords: Range = [20, 1500];

interface Need {
  name: 'track' | 'order';
  item: string;
}

/** A vendor whose model does what the last message wishes. */
export function createModel({ clock, random, log, facts }: Stage, replica: Process): Provider {
  return {
    id: 'vendor',
    model: 'model',
    async *stream(request, options) {
      const { messages, instructions = '' } = request;
      const number = facts.vendorCalls.length + 1;
      const { tag, needs, step } = readHistory(messages);
      const toolCalls = needs.map(({ name, item }, index) => ({
        id: `call_${number}_${index}`,
        name,
        arguments: { item },
      }));
      const text = `Answer ${number} to ${tag} ends here.`;
      const call: VendorCall = {
        number,
        at: clock.now,
        replica,
        user: instructions,
        messages,
        tag,
        step,
        text,
      };
      facts.vendorCalls.push(call);
      log.count('vendor call', `${number} for ${step}, calling [${toolCalls.map(({ id }) => id).join()}]`);

      const delay = random.duration(pauseBetweenWords);
      let how: 'finished' | 'cancelled' = 'cancelled';
      try {
        for await (const event of fakeProvider({ text, toolCalls, delay }).stream(request, options)) {
          if (event.type === 'message-complete') how = 'finished';
          yield event;
        }
      } finally {
        call.end = { at: clock.now, how };
        log.note(`vendor call ${number} is ${how}`);
      }
    },
  };
}

function readHistory(messages: Message[]) {
  const asked = messages.findLastIndex(({ role, parts }) => role === 'user' && tagsIn(textOf(parts)).length);
  const question = textOf(messages[asked]!.parts.slice(0, 1));
  const tag = tagsIn(question)[0]!;
  const partsSince = messages.slice(asked + 1).flatMap(({ parts }) => parts);
  const calls = partsOf(partsSince, 'tool-call');
  const results = partsOf(partsSince, 'tool-result');

  /** This model is careless: unless it hears of a success or a refusal, it calls once more. */
  function isMet({ name, item }: Need): boolean {
    const tries = calls.filter((call) => call.name === name && (call.arguments as Need).item === item);
    const outcomes = results.filter(({ callId }) => tries.some(({ id }) => id === callId)).map(outcomeOf);
    return tries.length > 1 || outcomes.includes('done') || outcomes.includes('declined');
  }

  const needs = stepsFor(wishIn(question), tag)
    .map((step) => step.filter((need) => !isMet(need)))
    .find((step) => step.length);
  const step = [tag, ...results.map(({ callId }) => callId)].join(' after ');
  return { tag, needs: needs ?? [], step };
}

function stepsFor(wish: Wish, tag: string): Need[][] {
  const track: Need = { name: 'track', item: `parcel of ${tag}` };
  const tea: Need = { name: 'order', item: `tea for ${tag}` };
  const cups: Need = { name: 'order', item: `cups for ${tag}` };
  const steps = {
    talk: [],
    track: [[track]],
    order: [[tea]],
    'order two': [[tea, cups]],
    'track and order': [[track], [tea]],
  };
  return steps[wish];
}
