import { overHttp } from "./scenario.js";

export default {
  async fetch(request) {
    const { url, idleMs } = await request.json();
    // The headers go first, because the test's own fetch waits only so long for them.
    const start = async (stream) => {
      stream.enqueue(new TextEncoder().encode(" "));
      const beat = setInterval(() => stream.enqueue(new TextEncoder().encode(" ")), 60_000);
      const seen = await overHttp(url, idleMs).catch((error) => error.stack);
      clearInterval(beat);
      stream.enqueue(new TextEncoder().encode(JSON.stringify(seen)));
      stream.close();
    };
    return new Response(new ReadableStream({ start: (stream) => void start(stream) }));
  },
};
