namespace Weft.Launcher;

/// <summary>Turns what the user named into a command that can be started, building it first if it is source.</summary>
internal static class ProgramResolver
{
    public static List<ProgramSpec> Resolve(List<ProgramSpec> programs)
    {
        var built = new Dictionary<string, string>();
        return programs.ConvertAll(program =>
        {
            string path = Locate(program);
            if (IsSource(path)) path = built.TryGetValue(path, out string? known) ? known : built[path] = ProgramBuild.Run(path);
            string[] arguments = program.Command[1..];
            return program with { Command = HasExtension(path, ".dll") ? [DotnetHost.Path, path, .. arguments] : [path, .. arguments] };
        });
    }

    private static bool HasExtension(string path, string extension) => path.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    private static bool IsProject(string path) =>
        HasExtension(path, ".csproj") || HasExtension(path, ".fsproj") || HasExtension(path, ".vbproj");

    private static bool IsSource(string path) => IsProject(path) || HasExtension(path, ".cs");

    /// <summary>A name that is returned as it came is left for each host to find.</summary>
    private static string Locate(ProgramSpec program)
    {
        string name = program.Command[0];
        if (name == "") throw new LaunchException("the program's name is empty");
        bool isBuiltOrLoaded = IsSource(name) || HasExtension(name, ".dll");
        bool isBare = !isBuiltOrLoaded && Path.GetFileName(name) == name;
        string[] places = [Path.GetFullPath(name, program.Folder), Path.GetFullPath(name)];
        foreach (string place in places)
        {
            if (Directory.Exists(place) && ProjectIn(place, name) is { } project) return project;
            if (Executables.FileAt(place) is { } file) return isBare && IsShadowed(program, file) ? name : file;
        }

        if (isBuiltOrLoaded) throw new LaunchException($"{name} does not exist", LaunchException.NotFound);
        if (!isBare && Array.Exists(places, Directory.Exists))
        {
            throw new LaunchException($"the folder {name} has no project file", LaunchException.NotFound);
        }

        return name;
    }

    // A shell looks for a bare name on the PATH alone, except on Windows, where the folder comes first.
    private static bool IsShadowed(ProgramSpec program, string file)
    {
        string name = program.Command[0];
        string? searchPath = program.Variables.GetValueOrDefault("PATH") ?? Environment.GetEnvironmentVariable("PATH");
        if (OperatingSystem.IsWindows() || Executables.Search(name, searchPath, program.Folder) is not { } found) return false;
        if (found != file) Notice.Say($"{name} is {found}, as in a shell; write ./{name} for the file in this folder");
        return true;
    }

    private static string? ProjectIn(string folder, string name) => Array.FindAll(Directory.GetFiles(folder), IsProject) switch
    {
        [] => null,
        [var project] => project,
        var several => throw new LaunchException(
            $"the folder {name} has several projects; name one of {string.Join(", ", several.Select(Path.GetFileName))}"),
    };
}
