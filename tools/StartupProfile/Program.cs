// Runs fpt's commands in this process, and writes a profile of the generic methods that the JIT compiled for them.
// Usage: StartupProfile FOLDER_OF_FPT PROFILE < commands, one on each line
using System.Reflection;
using FirstPassage.StartupProfile;

using var compiled = new CompiledMethods();
var main = Assembly.LoadFrom(Path.Combine(args[0], "fpt.dll")).EntryPoint!;
foreach (var command in Console.In.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries))
{
    if (main.Invoke(null, [command.Split(' ')]) is not 0 and var code)
    {
        throw new InvalidOperationException($"fpt {command} ended with code {code}.");
    }
}

var methods = compiled.Finish();
ProfileFile.Write(args[1], methods);
Console.Error.WriteLine($"{args[1]} lists {methods.Length} methods.");
