import { textOf, type Message } from '../core/messages.js';
import { continuePrompt } from './conversation.js';

/** Whether `respond()` wrote this message to have a model go on. Any other correction rejects the answer before it. */
export const isContinuePrompt = ({ isCorrection, parts }: Message): boolean =>
  isCorrection === true && textOf(parts) === continuePrompt;
