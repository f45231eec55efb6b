/** A connection that shows no picture for this long is given up. */
const FIRST_PICTURE_MS = 10_000;

/**
 * Plays a channel in `video` until `life` aborts, and calls `onPlaying` at its first picture. It resolves when the
 * connection is over, or could not be made.
 */
export async function playWhep(
  url: string,
  video: HTMLVideoElement,
  life: AbortSignal,
  onPlaying: () => void,
): Promise<void> {
  const peer = new RTCPeerConnection();
  let session: string | null = null;
  try {
    const stream = new MediaStream(
      ["video", "audio"].map((kind) => peer.addTransceiver(kind, { direction: "recvonly" }).receiver.track),
    );
    // The service answers where the packets come from, so the offer need not wait for this side's addresses.
    const { sdp = "" } = await peer.createOffer();
    // Chromium would mix the sound down to mono.
    await peer.setLocalDescription({ type: "offer", sdp: sdp.replace("minptime=10;", "$&stereo=1;") });
    const body = peer.localDescription?.sdp;
    const response = await fetch(url, { method: "POST", body, headers: { "content-type": "application/sdp" } });
    session = response.headers.get("location");
    if (!response.ok || life.aborted) return;
    await peer.setRemoteDescription({ type: "answer", sdp: await response.text() });
    await new Promise<void>((over) => {
      const overdue = setTimeout(over, FIRST_PICTURE_MS);
      life.addEventListener("abort", () => over());
      if (life.aborted) over();
      peer.onconnectionstatechange = () => !peer.connectionState.startsWith("connect") && over();
      video.onplaying = () => {
        clearTimeout(overdue);
        onPlaying();
      };
      video.srcObject = stream;
      // It is hidden until it plays, so it would not start by itself.
      video.play().catch(() => over());
    });
  } finally {
    video.onplaying = null;
    peer.close();
    if (session) fetch(session, { method: "DELETE", keepalive: true }).catch(() => {});
  }
}
