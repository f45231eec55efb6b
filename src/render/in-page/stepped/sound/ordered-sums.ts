// Browsers add up a node's inputs in the order of their addresses in memory, so the last bits of a chord differ from
// run to run. A sum of two is the same either way, so further inputs are joined through a tree of gains.

type Target = AudioNode | AudioParam;
/** An input of a node that is really connected to. */
type Place = [node: AudioNode, input: number];

interface Route {
  output: number;
  input: number;
  place: Place;
}

const native = { connect: window.AudioNode?.prototype.connect, disconnect: window.AudioNode?.prototype.disconnect };
/** For each input of a target, the places in its tree that can take one more. */
const vacancies = new WeakMap<Target, Place[][]>();
const routes = new WeakMap<AudioNode, WeakMap<Target, Route[]>>();

/** The browser's own `connect`. */
export function connectDirectly(source: AudioNode, target: Target, ...indexes: number[]): void {
  Reflect.apply(native.connect, source, [target, ...indexes]);
}

function gainInto([node, input]: Place): AudioNode {
  const gain = new GainNode(node.context, { channelInterpretation: node.channelInterpretation });
  connectDirectly(gain, node, 0, input);
  return gain;
}

function placeFor({ context }: AudioNode, target: Target, input: number): Place {
  const inputs = vacancies.get(target) ?? [];
  vacancies.set(target, inputs);
  const free = inputs[input];
  if (!free) {
    // A parameter adds its own value, so it has room for one input only.
    const root = target instanceof AudioParam ? new GainNode(context) : target;
    if (root !== target) connectDirectly(root, target);
    inputs[input] = [[root, input]];
    return [root, input];
  }
  const joint = gainInto(free.shift() as Place);
  const fork = gainInto([joint, 0]);
  free.push([fork, 0], [fork, 0]);
  return [joint, 0];
}

function connect(this: AudioNode, target: Target, output = 0, input = 0): Target | undefined {
  const isNode = target instanceof AudioNode;
  const isValid = isNode
    ? target.context === this.context && input < target.numberOfInputs
    : target instanceof AudioParam;
  // The browser says what is wrong.
  if (!isValid) return Reflect.apply(native.connect, this, [target, output, input]);
  const targets = routes.get(this) ?? new WeakMap<Target, Route[]>();
  const known = targets.get(target) ?? [];
  routes.set(this, targets.set(target, known));
  let route = known.find((each) => each.output === output && each.input === input);
  if (!route) {
    route = { output, input, place: placeFor(this, target, input) };
    known.push(route);
  }
  connectDirectly(this, route.place[0], output, route.place[1]);
  return isNode ? target : undefined;
}

function disconnect(this: AudioNode, ...args: [target?: Target, output?: number, input?: number]): void {
  const [target, output, input] = args;
  const known = (target && routes.get(this)?.get(target)) || [];
  const undone = known.filter((route) => {
    if (route.output !== (output ?? route.output) || route.input !== (input ?? route.input)) return false;
    try {
      Reflect.apply(native.disconnect, this, [route.place[0], route.output, route.place[1]]);
      return true;
    } catch {
      return false;
    }
  });
  if (undone.length === 0) Reflect.apply(native.disconnect, this, args);
}

export function orderSums(): void {
  Object.assign(AudioNode.prototype, { connect, disconnect });
}
