// The phone's own hardware: camera, torch, speaker and vibration.
const CURES = {
  NotAllowedError: "The camera was refused. Allow it for this site in the browser's settings, then try again.",
  NotFoundError: "This device has no camera.",
  NotReadableError: "Another app is using the camera. Close it and try again.",
};
const TONES_HZ = { captured: [1320], repeat: [660, 660], problem: [330, 220] };
const CHOSEN_LENS = "livescan-lens";

// Many phones answer "environment" with their ultra-wide lens, which cannot focus, so the user's choice is remembered.
export async function openRearCamera() {
  if (!navigator.mediaDevices) throw new Error("Browsers offer the camera only over HTTPS. Open the link from the QR code.");
  // Sizes are wishes: the browser gives the nearest that it has. 4:3 uses the whole sensor and suits paper.
  const size = { width: { ideal: 4032 }, height: { ideal: 3024 }, resizeMode: "none" };
  const open = (lens) => navigator.mediaDevices.getUserMedia({ video: { ...size, ...lens } });
  const rear = () => open({ facingMode: "environment" });
  const chosen = localStorage.getItem(CHOSEN_LENS);
  try {
    return await (chosen ? open({ deviceId: { exact: chosen } }).catch(rear) : rear());
  } catch (error) {
    throw new Error(CURES[error.name] ?? "The camera did not start. Close other apps that use it, and try again.");
  }
}

// A browser names its cameras only once one is allowed.
export const listLenses = async () => (await navigator.mediaDevices.enumerateDevices()).filter(({ kind }) => kind === "videoinput");
export const chooseLens = (deviceId) => localStorage.setItem(CHOSEN_LENS, deviceId);

export const hasTorch = (track) => Boolean(track.getCapabilities?.().torch);
export const setTorch = (track, torch) => track.applyConstraints({ ...track.getConstraints(), advanced: [{ torch }] });

// Call from a tap: browsers allow sound only after one.
export function makeSignal() {
  const audio = new AudioContext();
  return (kind) => {
    const tones = TONES_HZ[kind] ?? [];
    navigator.vibrate?.(tones.flatMap(() => [50, 70]));
    tones.forEach((frequency, index) => {
      const start = audio.currentTime + index * 0.12;
      const tone = new OscillatorNode(audio, { frequency });
      const volume = new GainNode(audio, { gain: 0.2 });
      volume.gain.setTargetAtTime(0, start + 0.03, 0.02);
      tone.connect(volume).connect(audio.destination);
      tone.start(start);
      tone.stop(start + 0.15);
    });
  };
}
