import { createClient } from 'llm-elements';
import 'llm-elements/llm-chat';
import { xai } from 'llm-elements/providers';
import 'llm-elements/voice-call';

const chat = document.createElement('llm-chat');
chat.endpoint = new URLSearchParams(location.search).get('endpoint');
document.body.append(chat);

/** A call on the page's own key, with a tone as its microphone. */
window.addCall = (provider) => {
  const context = new AudioContext();
  const microphone = context.createMediaStreamDestination();
  const tone = context.createOscillator();
  tone.connect(microphone);
  tone.start();
  const call = document.createElement('voice-call');
  call.chat = createClient({ providers: [xai(provider)] }).chat();
  call.microphone = microphone.stream;
  document.body.append(call);
};
