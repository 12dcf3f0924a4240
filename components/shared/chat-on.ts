import type { Chat } from '../../src/index.js';
import { toTools } from './page-tools.js';
import { readSetting, type ChatSource } from './settings.js';

/** The chat that an element's settings describe: their own `chat`, or else `base`, with the other settings on top. */
export async function chatOn(settings: ChatSource, base?: Chat): Promise<Chat | undefined> {
  const { model, instructions, tools } = settings;
  let chat = settings.chat ?? base;
  if (!chat) return undefined;
  if (model) chat = chat.model(model);
  if (instructions) chat = chat.instructions(instructions);
  if (tools) chat = chat.tools(toTools(tools));
  const variables = await readSetting(settings.variables);
  return variables ? chat.variables(variables) : chat;
}
