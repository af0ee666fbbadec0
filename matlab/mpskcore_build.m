function mpskcore_build()
    % MPSKCORE_BUILD  Build mpskcore's gateway for the MATLAB or Octave that is running.
    %   It takes a few seconds, and needs a C++17 compiler: see "mex -setup C++" in MATLAB, or
    %   install octave-dev. "mpskcore matlab FOLDER" has done this if it found mex or mkoctfile.
    %
    %   Example:
    %     mpskcore_build

    before = cd(fullfile(fileparts(mfilename('fullpath')), '+mpskcore', '+internal'));
    go_back = onCleanup(@() cd(before));
    sources = {'-R2018a', 'source/gateway.cpp'};
    if isunix && ~ismac
        sources{end + 1} = '-ldl';
    end
    if exist('OCTAVE_VERSION', 'builtin')
        flags = getenv('CXXFLAGS');
        restore = onCleanup(@() setenv('CXXFLAGS', flags));
        setenv('CXXFLAGS', '-O2 -std=c++17');
        [output, status] = mkoctfile('--mex', sources{:});
        if status ~= 0
            error('mpskcore:setup', 'mkoctfile could not build the gateway. %s', output);
        end
    else
        mex('CXXFLAGS=$CXXFLAGS -std=c++17', 'COMPFLAGS=$COMPFLAGS /std:c++17', sources{:});
    end
    clear('go_back');
    clear('functions');
    rehash();
    disp('mpskcore is ready. Try: help mpskcore.maximize');
end
