// The least that any client does: split the events and parse each one. It gives no partial values.
import { createParser } from 'eventsource-parser';

const deltaOf = {
  Responses: (event) => event.delta,
  Messages: ({ delta }) => delta?.text ?? delta?.partial_json,
  'Chat Completions': ({ choices: [{ delta }] }) => delta.content ?? delta.tool_calls?.[0].function.arguments,
};

export function load(protocol) {
  async function text(fetch, onDelta) {
    const parser = createParser({
      onEvent({ data }) {
        const delta = data !== '[DONE]' && deltaOf[protocol](JSON.parse(data));
        if (delta) onDelta(delta);
      },
    });
    const reader = (await fetch()).body.getReader();
    const utf8 = new TextDecoder();
    for (let read; !(read = await reader.read()).done;)
      parser.feed(utf8.decode(read.value, { stream: true }));
  }
  return {
    text,
    async argument(fetch) {
      let json = '';
      await text(fetch, (delta) => (json += delta));
      return JSON.parse(json);
    },
  };
}
