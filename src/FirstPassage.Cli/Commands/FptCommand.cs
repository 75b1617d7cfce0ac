using System.CommandLine;

namespace FirstPassage.Cli.Commands;

/// <summary>A command whose help ends with examples.</summary>
internal sealed class FptCommand(string name, string description, params string[] examples) : Command(name, description)
{
    public IReadOnlyList<string> Examples => examples;

    public void Add(IEnumerable<Option> options)
    {
        foreach (var option in options)
        {
            Add(option);
        }
    }
}
