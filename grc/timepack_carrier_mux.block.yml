id: timepack_carrier_mux
label: Carrier Multiplexer
category: '[Time Packing]/Transmitter'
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
- id: offsets_hz
  label: Offsets (Hz)
  dtype: real_vector
  default: '[-37e6, 0, 37e6]'
  hide: ${ 'all' if source == 'link' else 'none' }
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: '220e6'
  hide: ${ 'all' if source == 'link' else 'none' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ link.signal.carriers if source == 'link' else len(offsets_hz) }

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ source != 'link' or hasattr(link, 'design') }
- ${ sample_rate > 0 }
- ${ max(map(abs, offsets_hz)) <= sample_rate / 2 }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.carrier_mux.from_link(${link})
    % else:
    timepack.carrier_mux(${offsets_hz}, ${sample_rate})
    % endif

documentation: |-
  Moves each input to its own frequency and adds them up. The carriers may overlap.

  Input: a baseband signal for each carrier. With a link, from the lowest frequency up.
  Output: their sum.

  Parameters:
  Offsets: the frequency of each input.

file_format: 1
