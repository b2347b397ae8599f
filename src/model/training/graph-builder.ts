import type { Graph } from '../onnx-file.js';
import type { Dense } from './dense.js';

/** Gathers an ONNX graph. Each of its functions gives the name of the tensor that it has added. */
export class GraphBuilder {
  readonly constants: Record<string, Graph['constants'][string]> = {};
  readonly nodes: Graph['nodes'][number][] = [];

  readonly constant = (values: ArrayLike<number>, ...shape: number[]): string => {
    const name = `constant${Object.keys(this.constants).length}`;
    this.constants[name] = { shape, values };
    return name;
  };

  readonly apply = (operator: string, ...inputs: string[]): string => {
    const name = `${operator}${this.nodes.length}`;
    this.nodes.push([name, operator, inputs]);
    return name;
  };

  readonly clip = (input: string, bound: number): string =>
    this.apply('Clip', input, this.constant([-bound]), this.constant([bound]));

  /** A layer, or `width` of its units. */
  readonly dense = (input: string, layer: Dense, from: number = 0, width: number = layer.width): string => {
    const kept = layer.weights.filter((_, at) => at % layer.width >= from && at % layer.width < from + width);
    const matrix = this.constant(kept.subarray(0, -width), layer.inputs.length, width);
    return this.apply('Gemm', input, matrix, this.constant(kept.subarray(-width), width));
  };
}
