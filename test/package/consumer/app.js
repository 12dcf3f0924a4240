import 'llm-elements/llm-chat';
import { startCall } from 'llm-elements/voice';

window.startCall = startCall;

const chat = document.createElement('llm-chat');
chat.endpoint = new URLSearchParams(location.search).get('endpoint');
document.body.append(chat);
