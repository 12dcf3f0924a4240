import { calling, resultsIn, scripted } from '../support/client.js';

/** Has a model make these calls in one step, all approved and at once, and gives their results' texts. */
export async function callAll(tools, ...calls) {
  const { chat } = scripted([calling(...calls), 'Done.']);
  const reply = await chat
    .tools(tools)
    .concurrent()
    .approve(() => true)
    .send();
  return resultsIn(reply.messages).map(({ isError, parts }) => `${isError ? 'ERROR ' : ''}${parts[0].text}`);
}

export const call = async (tools, name, input) => (await callAll(tools, { name, arguments: input }))[0];
