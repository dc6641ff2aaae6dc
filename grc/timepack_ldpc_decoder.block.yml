id: timepack_ldpc_decoder
label: LDPC Decoder
category: '[Time Packing]/Coding'
flags: [python]

parameters:
- id: source
  label: Settings From
  dtype: enum
  default: parameters
  options: [parameters, link]
  option_labels: [Parameters, Link]
  hide: part
- id: link
  label: Link
  dtype: raw
  default: 'None'
  hide: ${ 'none' if source == 'link' else 'all' }
- id: rate
  label: Code Rate
  dtype: string
  default: 1/2
  options: [1/4, 1/3, 2/5, 1/2, 3/5, 2/3, 3/4, 4/5, 5/6, 8/9, 9/10]
  hide: ${ 'all' if source == 'link' else 'none' }
- id: frame
  label: Frame
  dtype: string
  default: normal
  options: [normal, short]
  option_labels: [Normal, Short]
  hide: ${ 'all' if source == 'link' else 'none' }
- id: ldpc_iterations
  label: Iterations
  dtype: int
  default: '50'
  hide: ${ 'all' if source == 'link' else 'none' }
- id: output
  label: Output
  dtype: enum
  default: bits
  options: [bits, llr, extrinsic]
  option_labels: [Bits, Posterior LLRs, Extrinsic LLRs]

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: ${ 'byte' if output == 'bits' else 'float' }
- id: status
  domain: message
  optional: true

asserts:
- ${ source != 'link' or getattr(link, 'code', None) is not None }
- ${ source == 'link' or (rate, frame) != ('9/10', 'short') }
- ${ 1 <= ldpc_iterations <= 1000 }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.ldpc_decoder.from_link(${link}, output="${output}")
    % else:
    timepack.ldpc_decoder(${rate}, ${frame}, ldpc_iterations=${ldpc_iterations}, output="${output}")
    % endif

documentation: |-
  Soft-in soft-out decoding of the inner code of DVB-S2.

  Input: an LLR for each bit of the codeword, ln P(0)/P(1), true to scale.
  Output: the bits of the BCH codeword, one to a byte, or an LLR for each bit of the LDPC codeword. The first of a frame has the tags converged and ldpc_iterations.
  Status: the same, as a dictionary for each frame.

  Parameters:
  Code Rate, Frame: a DVB-S2 code. Normal frames have 64800 bits, and short ones 16200. Short frames stop at rate 8/9.
  Iterations: the most for a frame. A link gives its global iterations times its LDPC iterations.

file_format: 1
