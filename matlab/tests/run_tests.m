function run_tests(varargin)
    % Run the named test files, or all of them. The folder that holds +mpskcore must be on the path.
    names = varargin;
    if isempty(names)
        files = dir(fullfile(fileparts(mfilename('fullpath')), 'test_*.m'));
        names = strrep({files.name}, '.m', '');
    end
    for name = names
        cases = feval(name{1});
        assert(~isempty(cases));
        for k = 1:numel(cases)
            fprintf('%s: %s\n', name{1}, func2str(cases{k}));
            rng(k);
            cases{k}();
        end
    end
    disp('all passed');
end
