using System.CommandLine;
using FirstPassage.Cli.Output;

namespace FirstPassage.Cli.Commands;

/// <summary>The commands that say what a model of inflation leaves behind.</summary>
internal static class AbundanceCommands
{
    public static Command[] Create(Terminal terminal) => [PbhCommand.Create(terminal)];
}
