function serve_precoding_scheme
% Run a user's scheme once for each byte that arrives on the pipe. matlab.py is the other end.
folder = getenv('PRECODING_EXCHANGE');
octave = exist('OCTAVE_VERSION', 'builtin');
if octave, crash_dumps_octave_core(false); end
requests = fopen(fullfile(folder, 'requests'), 'r');
known = {};
while ~isempty(fread(requests, 1))
  request = load(fullfile(folder, 'request.mat'));
  if isempty(known)
    for library = strsplit(char(request.libraries), pathsep)
      if ~isempty(library{1}), addpath(genpath(library{1})); end
    end
    addpath(request.folder);
    known = strsplit(path, pathsep);
  end
  reply = struct('analog', [], 'digital', [], 'step', [], 'combiner', [], 'trace', []);
  reply.failure = '';
  lastwarn('');
  try
    reply = design(request, reply);
  catch problem
    reply.failure = describe(problem);
  end
  reply.warned = lastwarn();
  reply.added = strjoin(setdiff(strsplit(path, pathsep), known), pathsep);
  save('-v6', fullfile(folder, 'reply.mat'), '-struct', 'reply');
  fprintf('%s\n', request.done);
  if octave, fflush(stdout); end
end
end

function reply = design(request, reply)
names = {'analog', 'digital', 'step', 'combiner'};
inputs = {request.channel, request.fully_digital, request.system, request.parameters};
taken = nargin(request.name);
if taken >= 0 && taken < 4
  if ~isempty(fieldnames(request.parameters))
    error('%s has parameters but no fourth argument; add one, which gets a struct.', request.name);
  end
  inputs = inputs(1:taken);
end
outputs = cell(1, min(nargout(request.name), 5));
if numel(outputs) < 2
  error('%s must return [analog, digital], and may add step, combiner and trace.', request.name);
end
rng(request.seed, 'twister');
start = tic;
try
  [outputs{:}] = feval(request.name, inputs{:});
catch problem
  if numel(outputs) < 5, rethrow(problem); end
  outputs = cell(1, 4);  % it may leave its fifth output unset
  rng(request.seed, 'twister');
  start = tic;
  [outputs{:}] = feval(request.name, inputs{:});
end
reply.seconds = toc(start);
if numel(outputs) == 5 && (isnumeric(outputs{5}) || isstruct(outputs{5}))
  reply.trace = outputs{5};
end
for i = 1:min(numel(outputs), 4)
  if ~isnumeric(outputs{i})
    error('%s returned a %s as %s; return numbers.', request.name, class(outputs{i}), names{i});
  end
  reply.(names{i}) = full(double(outputs{i}));
end
end

function text = describe(problem)
text = problem.message;
for frame = problem.stack(:)'
  [~, name, suffix] = fileparts(frame.file);
  if ~isempty(name) && ~strcmp(name, mfilename)
    text = sprintf('%s (%s%s, line %d)', text, name, suffix, frame.line);
  end
end
end
