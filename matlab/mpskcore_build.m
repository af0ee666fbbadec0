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
        if verLessThan('Octave', '7')
            error('mpskcore:setup', 'mpskcore needs Octave 7 or later, and this is %s', version());
        end
        flags = getenv('CXXFLAGS');
        restore = onCleanup(@() setenv('CXXFLAGS', flags));
        setenv('CXXFLAGS', '-O2 -std=c++17');
        [output, status] = mkoctfile('--mex', sources{:});
        if status ~= 0
            error('mpskcore:setup', 'mkoctfile could not build the gateway. %s', output);
        end
    else
        if verLessThan('matlab', '9.4')
            error('mpskcore:setup', 'mpskcore needs MATLAB R2018a or later');
        end
        if ismac  % Xcode's linker refuses to export the C++ API's symbols, which a C API file lacks
            sources = [{'LINKEXPORTCPP='}, sources];
        end
        mex('CXXFLAGS=$CXXFLAGS -std=c++17', 'COMPFLAGS=$COMPFLAGS /std:c++17', sources{:});
    end
    clear('go_back');
    clear('functions');
    rehash();
    disp('mpskcore is ready. Try: help mpskcore.maximize');
end
